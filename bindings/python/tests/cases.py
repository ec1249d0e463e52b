"""Every form of A, each beside a dense matrix that is built here without the package."""

from functools import reduce

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import LinearOperator

import exprk

SHAPE = (6, 8)
SIZE = 48
ENDS = ["periodic", "dirichlet", "neumann", "dirichlet_cell", "neumann_node"]
FORMATS = ["csr", "csc", "coo", "bsr", "dia", "dok", "lil"]

interfaces = pytest.mark.parametrize("interface", ["solve", "solve_ivp"])


def run(interface, *problem, **options):
    if interface == "solve":
        return exprk.solve(*problem, **options)
    return solve_ivp(*problem, method=exprk.EXPRK, **options)


def random(shape, is_complex=False, seed=0):
    values = np.random.default_rng(seed).standard_normal((2, *np.atleast_1d(shape)))
    return values[0] + 1j * values[1] if is_complex else values[0]


def second_difference(n, spacing, ends):
    D = np.eye(n, k=-1) - 2 * np.eye(n) + np.eye(n, k=1)
    for row, inward in ((0, 1), (-1, -1)):
        if ends == "periodic":
            D[row, row - inward] += 1
        elif ends == "neumann_node":
            D[row, row + inward] += 1
        elif ends != "dirichlet":
            D[row, row] += 1 if ends == "neumann" else -1
    return D / spacing**2


def kronecker_sum(factors):
    identities = [np.eye(len(factor)) for factor in factors]
    return sum(
        reduce(np.kron, [*identities[:a], factor, *identities[a + 1 :]])
        for a, factor in enumerate(factors)
    )


def tridiagonal(n, is_complex, seed=1):
    bands = random((3, n), is_complex, seed)
    return np.diag(bands[0] - 6) + np.diag(bands[1, 1:] + 2, 1) + np.diag(bands[2, 1:] + 2, -1)


def make(form, is_complex):
    """Gives the operator, its matrix, and the shape of its states."""
    scale = 0.3 + 0.4j if is_complex else 0.5
    M = tridiagonal(SIZE, is_complex)
    differences = [second_difference(6, 0.5, "neumann"), second_difference(8, 0.25, "periodic")]
    laplacian = kronecker_sum(differences)
    grid = {"shape": SHAPE, "spacing": (0.5, 0.25), "ends": ("neumann", "periodic")}
    if form == "diagonal":
        return np.diag(M), np.diag(np.diag(M)), SHAPE
    if form == "dense":
        return M, M, SHAPE
    if form == "sparse":
        return sparse.csr_array(M), M, SHAPE
    if form == "products":
        return LinearOperator(M.shape, M.dot, dtype=M.dtype), M, SHAPE
    if form == "grid":
        return exprk.Grid(**grid, diffusion=scale), scale * laplacian, SHAPE
    if form == "grid of species":
        A = exprk.Grid(**grid, diffusion=[scale, 0.1])
        return A, np.kron(np.diag([scale, 0.1]), laplacian), (2, *SHAPE)
    if form == "cross-diffusion":
        D = [[scale, 0.2], [-0.1, 0.3]]
        return exprk.Grid(**grid, diffusion=D), np.kron(D, laplacian), (2, *SHAPE)
    if form == "matrix symbol":  # a wave equation, which drifts along y

        def waves(kx, ky):
            return [[4j * np.sin(ky / 4), scale], [8 * (np.cos(kx / 2) - 1), 0]]

        drift = 2 * (np.roll(np.eye(8), 1, axis=1) - np.roll(np.eye(8), -1, axis=1))
        rows = [[np.kron(np.eye(6), drift), scale * np.eye(SIZE)]]
        rows += [[np.kron(differences[0], np.eye(8)), 0.1 * laplacian]]
        return exprk.Grid(**grid, diffusion=[0, 0.1], symbol=waves), np.block(rows), (2, *SHAPE)
    if form in ("blocks", "blocks of fields"):
        blocks = random((*SHAPE, 3, 3), is_complex) - 2 * np.eye(3)
        M = linalg.block_diag(*blocks.reshape(-1, 3, 3))
        if form == "blocks":
            return exprk.Blocks(blocks), M, (*SHAPE, 3)
        order = np.arange(3 * SIZE).reshape(-1, 3).T.ravel()
        return exprk.Blocks(blocks.transpose(2, 3, 0, 1), 0), M[order][:, order], (3, *SHAPE)
    if form == "symbol":  # that of second differences along x, and of central ones along y

        def symbol(kx, ky):
            return scale * (8 * (np.cos(kx / 2) - 1) + 4j * np.sin(ky / 4))

        drift = 2 * (np.roll(np.eye(8), 1, axis=1) - np.roll(np.eye(8), -1, axis=1))
        M = 0.1 * laplacian + scale * kronecker_sum([differences[0], drift])
        return exprk.Grid(**grid, diffusion=0.1, symbol=symbol), M, SHAPE
    sizes = {"kronecker": [SHAPE], "kronecker of species": [(4, 3, 5)] * 2}[form]
    species = [[tridiagonal(n, is_complex, n + s) for n in one] for s, one in enumerate(sizes)]
    M = linalg.block_diag(*map(kronecker_sum, species))
    A = exprk.Kronecker(*([sparse.csc_array(first), *rest] for first, *rest in species))
    return A, M, SHAPE if len(sizes) == 1 else (2, *sizes[0])


FORMS = ["diagonal", "dense", "sparse", "products", "grid", "grid of species", "symbol"]
FORMS += ["kronecker", "kronecker of species", "cross-diffusion", "matrix symbol"]
FORMS += ["blocks", "blocks of fields"]


def error(value, exact):
    """The largest error, beside the largest entry."""
    assert np.shape(value) == np.shape(exact)
    return abs(value - exact).max() / abs(exact).max()
