"""Every form of A and every kind of data, against dense exponentials and exact solutions."""

import numpy as np
import pytest
from cases import (
    ENDS,
    FORMATS,
    FORMS,
    error,
    kronecker_sum,
    make,
    random,
    second_difference,
    tridiagonal,
)
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import LinearOperator

import exprk

every_form = pytest.mark.parametrize("form", FORMS)
every_type = pytest.mark.parametrize(
    ("complex_a", "complex_y"), [(False, False), (False, True), (True, False), (True, True)]
)


@every_form
@every_type
@pytest.mark.usefixtures("with_and_without_fftw")
def test_exponential(form, complex_a, complex_y):
    A, M, shape = make(form, complex_a)
    v = random(shape, complex_y)
    w = exprk.phi_multiply(A, [v], 0.3)
    assert w.dtype == (complex if complex_a or complex_y else float)
    assert error(w, (expm(0.3 * M) @ v.ravel()).reshape(shape)) < 1e-10


@every_form
@every_type
def test_nonlinear_problem_with_known_solution(form, complex_a, complex_y):
    A, M, shape = make(form, complex_a)
    p, q = random(shape, complex_y), random(shape, complex_y, seed=5)

    def exact(t):
        return p * np.cos(t) + q * t

    def g(t, y):
        assert y.shape == shape
        u = exact(t)
        linear_part = (M @ u.ravel()).reshape(shape)
        return q - p * np.sin(t) - linear_part + (abs(u) * u - abs(y) * y) / 4

    result = exprk.solve(g, (0, 1), p, linear=A, rtol=1e-8, atol=1e-8, t_eval=[0, 0.4, 1])
    assert result.success
    assert error(result.y, np.stack([exact(t) for t in result.t], axis=-1)) < 1e-7


@pytest.mark.parametrize("form", ["dense", "grid of species"])
def test_mass_matrix_and_tolerances_with_complex_state(form):
    A, M, shape = make(form, False)
    n = len(M)
    mass = sparse.diags([0.1j, 1, 0.2], [-1, 0, 1], shape=(n, n))
    y0 = random(shape, True)
    tolerances = {"rtol": np.full(n, 1e-9), "atol": np.full(shape[-1], 1e-9)}
    result = exprk.solve(None, (0, 0.1), y0, linear=A, mass=mass, **tolerances)
    exact = expm(0.1 * np.linalg.solve(mass.toarray(), M)) @ y0.ravel()
    assert error(result.y[..., -1].ravel(), exact) < 1e-8


@pytest.mark.parametrize("form", FORMS[4:])
@every_type
def test_structured_operators_multiply(form, complex_a, complex_y):
    A, M, shape = make(form, complex_a)
    v = random(len(M), complex_y)
    assert A.state_shape == shape
    assert error(A @ v, M @ v) < 1e-13


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("shape", [(7,), (2, 5), (4, 3, 6)])
@pytest.mark.usefixtures("with_and_without_fftw")
def test_grid_ends(ends, shape):
    M = 0.1 * kronecker_sum([second_difference(n, 0.5, ends) for n in shape])
    v = random(shape)
    exact = (expm(M) @ v.ravel()).reshape(shape)
    by_diffusion = exprk.Grid(shape, 0.5, ends, diffusion=0.1)
    by_symbol = exprk.Grid(
        shape, 0.5, ends, symbol=lambda *k: sum(np.cos(np.divide(k, 2)) - 1) * 0.8
    )
    assert error(exprk.expm_multiply(by_diffusion, v), exact) < 1e-11
    assert error(exprk.expm_multiply(by_symbol, v), exact) < 1e-11


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.usefixtures("with_and_without_fftw")
def test_points_carry_the_modes_of_an_interval(ends):
    gaps = {"dirichlet": 17, "neumann_node": 15}.get(ends, 16)
    A = exprk.Grid(16, 2 * np.pi / gaps, ends, symbol=lambda k: -(k**2))
    mode = (np.sin if "dirichlet" in ends else np.cos)(2 * A.points[0])
    assert error(exprk.expm_multiply(A, mode), np.exp(-4) * mode) < 1e-10


@pytest.mark.usefixtures("with_and_without_fftw")
def test_sawtooth_mode_has_no_odd_derivative():
    sawtooth = (-1.0) ** np.arange(8)
    A = exprk.Grid(8, 1, symbol=lambda k: 1j * k**3 - 1)
    assert error(exprk.expm_multiply(A, sawtooth), sawtooth / np.e) < 1e-11


@pytest.mark.parametrize("shape", [(9,), (1, 9), (2, 3, 2, 4)])
def test_kronecker_sums_of_other_shapes(shape):
    factors, v = [random((n, n), seed=n) for n in shape], random(shape)
    exact = (expm(kronecker_sum(factors)) @ v.ravel()).reshape(shape)
    assert error(exprk.expm_multiply(exprk.Kronecker(factors), v), exact) < 1e-10


@pytest.mark.parametrize("form", FORMS[-4:])
@every_type
def test_coupled_forms_reach_their_engine(form, complex_a, complex_y):
    if "blocks" not in form and not exprk.HAS_FFTW:
        pytest.skip("needs FFTW")
    A, _, shape = make(form, complex_a)
    assert exprk.solve(None, (0, 1), random(shape, complex_y), linear=A).engine == "blocks"


@pytest.mark.parametrize("form", FORMS[4:])
@pytest.mark.parametrize("members", [2, 17])
def test_complex_operators_repeat_for_members(form, members):
    A, M, shape = make(form, True)
    y0 = random((members, *shape))
    result = exprk.solve(None, (0, 0.1), y0, linear=A, rtol=1e-9, atol=1e-9)
    exact = y0.reshape(members, -1) @ expm(0.1 * M).T
    assert error(result.y[..., -1], exact.reshape(y0.shape)) < 1e-7


def test_large_blocks_become_a_matrix():
    blocks, v = random((2, 70, 70)) / 10, random((2, 70))
    exact = np.array([expm(block) @ x for block, x in zip(blocks, v, strict=True)])
    assert error(exprk.phi_multiply(exprk.Blocks(blocks), [v]), exact) < 1e-10


@pytest.mark.parametrize("diffusion", [1, 1 + 1j, [[1, 0.5], [0, 1]]])
def test_a_stiff_grid_is_factored(diffusion):
    A = exprk.Grid(500, 1 / 500, diffusion=diffusion)
    y0 = np.broadcast_to(np.sin(2 * np.pi * A.points[0]), A.state_shape)
    exact = exprk.phi_multiply(A, [y0], 0.05)
    assert error(exprk.phi_multiply(A, [y0], 0.05, engine="rational"), exact) < 1e-9
    run = exprk.Integrator(None, 0, y0, linear=A, mass=np.full(y0.size, 2), rtol=1e-8, atol=1e-8)
    run.linear = A
    assert error(run.advance(0.1), exact) < 1e-6
    assert run.nlu > 0


def test_the_entries_of_blocks_broadcast():
    k = np.arange(4.0)
    u, v = exprk.phi_multiply(exprk.Blocks([[0, 1], [-(k**2), 0]], axis=0), [[k**0, 0 * k]])
    assert error(u, np.cos(k)) < 1e-14 and error(v, -k * np.sin(k)) < 1e-14


@pytest.mark.parametrize(
    ("make_operator", "words"),
    [
        (lambda: exprk.Blocks(np.ones((4, 2, 3))), r"must have \(\.\.\., m, m\)"),
        (lambda: exprk.Blocks(np.ones((4, 2, 2)), 0), r"must have \(m, m, \.\.\.\)"),
        (lambda: exprk.Blocks(np.ones((2, 2)), 1), "axis is 1"),
        (lambda: exprk.Blocks([[np.nan]]), "finite"),
        (lambda: exprk.Grid(4, 1, diffusion=np.ones((2, 3))), "flat or square"),
        (lambda: exprk.Grid(4, 1, symbol=lambda k: [[k, 1]]), "not square"),
        (lambda: exprk.Grid(4, 1, diffusion=[1], symbol=lambda k: [[0, 1], [1, 0]]), "has 2"),
    ],
)
def test_bad_couplings_are_named(make_operator, words):
    with pytest.raises(ValueError, match=words):
        make_operator()


@pytest.mark.parametrize("is_complex", [False, True])
def test_kronecker_factors_reach_their_engine(is_complex):
    Ax, Ay, U = tridiagonal(30, is_complex), tridiagonal(40, False), random((30, 40), True)
    A = exprk.Kronecker([Ax, Ay])
    result = exprk.solve(None, (0, 1), U, linear=A, engine="kronecker", rtol=1e-9, atol=1e-12)
    assert result.engine == "kronecker"
    assert error(result.y[..., -1], expm(Ax) @ U @ expm(Ay).T) < 1e-8


INTEGERS = np.array([[-3, 1, 0], [2, -4, 1], [0, 1, -2]])


def read_only(array):
    array = array.astype(float)
    array.flags.writeable = False
    return array


def misaligned(array):
    return np.frombuffer(b"x" + array.astype(float).tobytes(), offset=1).reshape(array.shape)


KINDS = {
    "list": np.ndarray.tolist,
    "integer": lambda a: a.astype(np.int16),
    "float32": lambda a: a.astype(np.float32),
    "complex64": lambda a: a.astype(np.complex64),
    "long double": lambda a: a.astype(np.longdouble),
    "swapped bytes": lambda a: a.astype(np.dtype(float).newbyteorder()),
    "strided": lambda a: np.repeat(a.astype(float), 2, axis=-1)[..., ::2],
    "reversed": lambda a: a.astype(float)[::-1].copy()[::-1],
    "fortran": lambda a: np.asfortranarray(a, float),
    "read-only": read_only,
    "misaligned": misaligned,
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("A", [INTEGERS, np.diag(INTEGERS)], ids=["matrix", "diagonal"])
def test_kinds_of_array(kind, A):
    convert, y0, b = KINDS[kind], np.array([1, 2, 3]), np.array([4, 0, -1])
    M = A if A.ndim == 2 else np.diag(A)
    rest = np.linalg.solve(M, -b)
    result = exprk.solve(lambda t, y: convert(b), (0, 1), convert(y0), linear=convert(A), rtol=1e-9)
    assert error(result.y[:, -1], rest + expm(M) @ (y0 - rest)) < 1e-8
    assert error(exprk.expm_multiply(convert(A), convert(y0)), expm(M) @ y0) < 1e-11


def test_result_of_g_in_fortran_order():
    y0 = random((3, 4))
    result = exprk.solve(lambda t, y: np.asfortranarray(-y), (0, 1), y0.T.copy().T, rtol=1e-9)
    assert error(result.y[..., -1], y0 / np.e) < 1e-6


@pytest.mark.parametrize("name", [f"{f}_{kind}" for f in FORMATS for kind in ("array", "matrix")])
@pytest.mark.parametrize("A", [INTEGERS, INTEGERS.astype(np.float32), 1j * INTEGERS])
def test_sparse_formats(name, A):
    w = exprk.expm_multiply(getattr(sparse, name)(A), [1, 2, 3])
    assert error(w, expm(A.astype(complex)) @ [1, 2, 3]) < 1e-11


def test_unsorted_duplicate_entries_add_up_and_stay_as_they_are():
    A = sparse.csr_array(([1.0, -1, -2, -1], [1, 0, 0, 1], [0, 3, 4]))
    assert error(exprk.expm_multiply(A, [1, 1]), expm([[-3, 1], [0, -1]]) @ [1, 1]) < 1e-11
    assert A.indices.tolist() == [1, 0, 0, 1]


def test_matrix_without_entries():
    assert exprk.expm_multiply(sparse.csr_array((2, 2)), [1, 2]).tolist() == [1, 2]


def test_real_operator_is_given_only_reals():
    def times(x):
        assert x.dtype == float
        return -x

    A = LinearOperator((2, 2), times, dtype=float)
    assert error(exprk.expm_multiply(A, [1j, 2]), np.array([1j, 2]) / np.e) < 1e-11
