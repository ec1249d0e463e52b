"""expm_multiply against SciPy's, and phi_multiply against exponentials of augmented matrices."""

from functools import reduce

import numpy as np
import pytest
from cases import error, make, random, second_difference, tridiagonal
from scipy import fft, sparse
from scipy.linalg import expm
from scipy.sparse import linalg

import exprk

M = tridiagonal(40, False)


@pytest.mark.parametrize("shape", [(40,), (40, 1), (40, 3)])
@pytest.mark.parametrize(
    "arguments",
    [(), (0, 1), (0.5, 2, 4), (0, 1, 30, False), (-0.2, 0.3, 6, True), (None,) * 4 + (-240,)],
)
def test_takes_scipys_arguments(shape, arguments):
    A, B = sparse.csc_array(M), random(shape)
    assert (
        error(exprk.expm_multiply(A, B, *arguments), linalg.expm_multiply(A, B, *arguments)) < 1e-9
    )


def test_falling_times():
    v = random(40)
    exact = np.array([expm(t * M) @ v for t in (0.2, 0.1, 0, -0.1)])
    assert error(exprk.expm_multiply(M, v, start=0.2, stop=-0.1, num=4), exact) < 1e-10


def test_a_diagonal_broadcasts():
    v, d = random((3, 3)), -random(3)
    for A in -2, d, d[:, None], d * d[:, None]:
        assert error(exprk.phi_multiply(A, [v]), np.exp(A) * v) < 1e-14
    assert error(exprk.expm_multiply(1j, v), np.exp(1j) * v) < 1e-14


@pytest.mark.parametrize("times", [(), (0, 1, 12)])
def test_columns_that_flow_out(times):
    A = 1000 * sparse.diags([1.3, -2, 0.7], [-1, 0, 1], shape=(200, 200), format="csr")
    B = np.eye(200)[:, ::66]
    ours, theirs = (f(A, B, *times) for f in (exprk.expm_multiply, linalg.expm_multiply))
    assert (abs(ours - theirs).max(axis=-2) < 1e-9 * abs(theirs).max(axis=-2)).all()


def test_growth_beyond_the_range_of_squares():
    d = np.linspace(-600, 600, 300) * (1 + 0.5j)
    assert (
        error(exprk.expm_multiply(sparse.diags(d), np.ones(300)) / 1e260, np.exp(d) / 1e260) < 1e-10
    )


def test_sparse_columns_give_a_sparse_result():
    W = exprk.expm_multiply(M, sparse.csc_array(np.eye(40, 2)))
    assert isinstance(W, sparse.csc_array)
    assert error(W.toarray(), expm(M)[:, :2]) < 1e-10


@pytest.mark.parametrize(
    "storage", [np.array, np.asfortranarray, sparse.csr_array, sparse.coo_array]
)
@pytest.mark.parametrize("factor", [1, 1j, 1 - 1j, 0j])
@pytest.mark.parametrize("count", [1, 5, 90])
@pytest.mark.parametrize("is_complex", [False, True])
def test_real_and_complex_blocks(storage, factor, count, is_complex):
    A = factor * (M + random((40, 40)) / 4)
    B = random((40, count)) + (1j * random((40, count))[::-1] if is_complex else 0)
    exact = np.array([expm(t * A) @ B for t in (-0.25, 0, 0.25, 0.5)])
    assert error(exprk.expm_multiply(storage(A), B, -0.25, 0.5, 4), exact) < 1e-11


@pytest.mark.parametrize("sites", [5, 9])
def test_spins_in_a_field(sites):
    field = -1j * np.array([[0.3, 1 - 2j], [1 + 2j, -0.7]])
    A = sparse.csr_array(reduce(sparse.kronsum, [field] * sites))
    v = random(2**sites) + 0j
    exact = reduce(np.kron, [expm(3 * field)] * sites) @ v
    assert error(exprk.expm_multiply(3 * A, v), exact) < 1e-11
    assert error(exprk.phi_multiply(A, [v], 3), exact) < 1e-10
    half = exprk.solve(lambda t, y: A @ y / 2, (0, 3), v, linear=A / 2, rtol=1e-9, atol=1e-9)
    assert error(half.y[:, -1], exact) < 1e-6


def test_columns_on_a_grid():
    A, matrix, _ = make("grid", False)
    B = random((48, 2))
    assert error(exprk.expm_multiply(A, B), expm(matrix) @ B) < 1e-11


@pytest.mark.parametrize("engine", ["auto", "krylov", "chebyshev"])
@pytest.mark.parametrize("shift", [-300, 100])
def test_each_result_is_accurate_beside_itself(engine, shift):
    D, v = second_difference(300, 1, "periodic"), random(300)
    A = sparse.csr_array(D + shift * np.eye(300))
    results = exprk.expm_multiply(A, v, 0, 1, 3, engine=engine)
    for t, w in zip((0, 0.5, 1), results, strict=True):
        assert error(w, np.exp(shift * t) * (expm(t * D) @ v)) < 1e-8


@pytest.mark.parametrize("rate", [-1e4, -1e200])
def test_underflow_gives_zero(rate):
    assert exprk.expm_multiply([rate, rate], [1, 2]).tolist() == [0, 0]


def test_overflow_is_refused():
    with pytest.raises(exprk.ConvergenceError, match="overflow|finite"):
        exprk.expm_multiply([1e4, 1], [1, 2])


def test_large_problem_and_its_tolerance():
    n = 5000
    A = sparse.diags([1, -2, 1], [-1, 0, 1], shape=(n, n), dtype=float) * 500
    v, angles = random(n), np.pi / (n + 1) * np.arange(1, n + 1)
    exact = fft.idst(np.exp(-2000 * np.sin(angles / 2) ** 2) * fft.dst(v, 1), 1)
    tight, loose = (
        np.linalg.norm(exprk.expm_multiply(A, v, tol=tol, engine="chebyshev") - exact)
        for tol in (None, 1e-4)
    )
    assert tight < 1e-10 * np.linalg.norm(v) < loose < 1e-4 * np.linalg.norm(v)


@pytest.mark.parametrize("order", [0, 1, 4, 12])
@pytest.mark.parametrize("is_complex", [False, True])
def test_phi_combination(order, is_complex):
    A, vectors = tridiagonal(40, is_complex), random((order + 1, 40))
    augmented = np.block([[A, vectors[1:].T], [np.zeros((order, 40)), np.eye(order, k=-1)]])
    start = np.concatenate([vectors[0], np.eye(1, order)[0]])
    times = [0.7, -0.2, 0, 2, 0.7]
    exact = np.array([(expm(t * augmented) @ start)[:40] for t in times])
    assert error(exprk.phi_multiply(A, vectors, times), exact) < 1e-10
    assert error(exprk.phi_multiply(A, vectors, 2), exact[3]) < 1e-10


def test_one_phi_function_of_a_singular_operator():
    w = exprk.phi_multiply([0, -2], [None, None, [1, 1]])
    assert error(w, np.array([1 / 2, (np.exp(-2) + 1) / 4])) < 1e-14


def test_empty_input():
    assert exprk.expm_multiply(M, np.ones((40, 0))).shape == (40, 0)
    assert exprk.expm_multiply(M, np.ones(40), 0, 1, 0).shape == (0, 40)
    assert exprk.phi_multiply(M, [np.ones(40)], []).shape == (0, 40)
