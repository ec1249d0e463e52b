"""Matrices whose exponentials people ask for: of spin chains, graphs and Markov chains."""

from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

Matrix: TypeAlias = Any  # dense or sparse, for which SciPy has no annotations

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
LOWER = np.array([[0, 0], [1, 0]])


def on_sites(length: int, first: int, *factors: Matrix) -> Matrix:
    """The factors on neighbouring spins of a chain, and the identity on the others."""
    rest = length - first - len(factors)
    chain = [sparse.identity(2**first), *factors, sparse.identity(2**rest)]
    product = sparse.csr_array(reduce(lambda a, b: sparse.kron(a, b, "csr"), chain), dtype=complex)
    product.eliminate_zeros()
    return product


def spin_chain(length: int, seed: int = 0) -> Matrix:
    """Heisenberg's chain with a Dzyaloshinskii-Moriya term, in a random field."""
    field = np.random.default_rng(seed).uniform(-1, 1, (length, 3))
    bonds = [(1, X, X), (1, Y, Y), (0.8, Z, Z), (0.3, X, Y), (-0.3, Y, X)]
    terms = [c * on_sites(length, i, a, b) for i in range(length - 1) for c, a, b in bonds]
    terms += [on_sites(length, i, x * X + y * Y + z * Z) for i, (x, y, z) in enumerate(field)]
    return sparse.csr_array(sum(terms))


def rates(n: int, degree: int, seed: int) -> Matrix:
    """The weights of a random directed graph."""
    rng = np.random.default_rng(seed)
    ends = np.repeat(np.arange(n), degree), rng.integers(n, size=n * degree)
    return sparse.csr_array((rng.uniform(size=n * degree), ends), (n, n))


def generator(weights: Matrix) -> Matrix:
    return sparse.csr_array(weights - sparse.diags(weights.sum(axis=0)))


def graph_laplacian(n: int, seed: int = 0) -> Matrix:
    weights = rates(n, 4, seed)
    return generator(weights + weights.T)


def gaussian(n: int, is_complex: bool, seed: int = 0) -> Matrix:
    re, im = np.random.default_rng(seed).normal(size=(2, n, n))
    return re + 1j * im if is_complex else re


def hermitian(n: int, seed: int = 0) -> Matrix:
    entries = gaussian(n, True, seed)
    return entries + entries.conj().T


FAMILIES: dict[str, Callable[[], Matrix]] = {
    "12 spins": lambda: -1j * spin_chain(12),
    "Graph Laplacian, 5,000": lambda: graph_laplacian(5000),
    "Markov generator, 5,000": lambda: generator(rates(5000, 6, 0)),
    "Dense skew-Hermitian, 200": lambda: -1j * hermitian(200),
    "Dense real, 500": lambda: gaussian(500, False),
}
