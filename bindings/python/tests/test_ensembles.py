"""Diagonals that broadcast, and ensembles."""

import numpy as np
import pytest
from cases import FORMS, error, make, random
from scipy.linalg import expm

import exprk

TIGHT = {"rtol": 1e-10, "atol": 1e-12}


@pytest.mark.parametrize("shape", [(), (5,), (1, 5), (5, 1), (5, 5), (4, 1, 5), (4, 5, 5), (100,)])
@pytest.mark.parametrize("is_complex", [False, True])
def test_a_diagonal_broadcasts(shape, is_complex):
    y0 = random((4, 5, 5))
    rates = random(int(np.prod(shape)), is_complex, seed=1).reshape(shape)
    result = exprk.solve(lambda t, y: -y, (0, 1), y0, linear=rates, **TIGHT)
    spread = rates.reshape(y0.shape) if shape == (100,) else rates
    assert error(result.y[..., -1], np.exp(spread - 1) * y0) < 1e-8


def test_a_square_array_shaped_as_the_state_is_a_diagonal():
    y0, rates = random((3, 3)), random((3, 3), seed=1)
    assert error(exprk.solve(None, (0, 1), y0, linear=rates).y[..., -1], np.exp(rates) * y0) < 1e-12


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("is_complex", "complex_state"), [(0, 0), (0, 1), (1, 1)])
@pytest.mark.usefixtures("with_and_without_fftw")
@pytest.mark.parametrize("count", [1, 3])
def test_each_form_serves_every_member(form, is_complex, complex_state, count):
    A, M, shape = make(form, is_complex)
    y0 = random((count, *shape), complex_state)
    decay = np.arange(count).reshape(count, *[1] * len(shape))
    result = exprk.solve(lambda t, y: -decay * y, (0, 0.5), y0, linear=A, ensemble=True, **TIGHT)
    exact = (y0.reshape(count, -1) @ expm(M / 2).T).reshape(y0.shape) * np.exp(-decay / 2)
    assert error(result.y[..., -1], exact) < 1e-8


def test_more_coupled_members_than_the_transforms_take():
    A = exprk.Grid((4, 3), 1, symbol=lambda k, m: [[0, 1], [-(k**2) - m**2, 1j * k]])
    y0 = random((9, 2, 4, 3))
    exact = np.array([exprk.phi_multiply(A, [member]) for member in y0])
    assert error(exprk.solve(None, (0, 1), y0, linear=A, **TIGHT).y[..., -1], exact) < 1e-8


@pytest.mark.parametrize(
    "options",
    [
        {"linear": -np.ones(4)},
        {"linear": -1},
        {"linear": exprk.Grid(4, 1, symbol=lambda k: -1)},
        {"linear": -np.eye(4), "ensemble": True},
        {"ensemble": True},
    ],
    ids=["diagonal", "number", "grid", "matrix", "jacobian"],
)
def test_one_active_member_meets_its_tolerance(options):
    def worst(**change):
        y0, gain = np.ones((2000, 4)), 2 if "linear" in options else 1
        y0[7] = 0.1
        given = {"rtol": 1e-7, "atol": 1e-7, "t_eval": [1, 2, 3, 4], **options, **change}
        result = exprk.solve(lambda t, y: y * (gain - y), (0, 4), y0, **given)
        return abs(result.y[7] - 1 / (1 + 9 * np.exp(-result.t))).max()

    assert worst() < 1e-7
    assert worst(ensemble=False, **({"linear": -1} if "linear" in options else {})) > 4 * worst()


@pytest.mark.parametrize("jacobian", ["quotients", "stack", "pattern", "constant"])
def test_the_jacobian_and_mass_of_one_member(jacobian):
    M, A = np.array([[2, 1], [0, 1]]), np.array([[-1, 30], [0, -500]])
    rates, y0 = np.linspace(1, 1.5, 600), random((600, 2))
    options = {
        "quotients": {},
        "stack": {"jac": lambda t, y: rates[:, None, None] * A},
        "pattern": {"jac_sparsity": A},
        "constant": {"jac": A},
    }[jacobian]
    options |= {"mass": M, "ensemble": True, "rtol": 1e-7, "atol": 1e-9}
    result = exprk.solve(lambda t, y: rates[:, None] * (y @ A.T), (0, 1), y0, **options)
    exact = expm(rates[:, None, None] * np.linalg.solve(M, A)) @ y0[..., None]
    assert error(result.y[..., -1], exact[..., 0]) < 1e-6
    assert jacobian == "constant" or result.nfev < y0.size  # as one full Jacobian would need


@pytest.mark.parametrize("size", [1, 37, 64, 700])
@pytest.mark.parametrize("unit", [1, 1 + 0j, 1 + 3j])
@pytest.mark.parametrize("method", ["expAdams", "expRK4s6"])
def test_members_share_the_coefficients_of_a_diagonal(size, unit, method):
    rates, y0 = -unit * np.linspace(1, 9, size), random((6001 // size, size))
    options = {"linear": rates, "method": method, "t_eval": [0.37, 1], "rtol": 1e-7, "atol": 1e-7}
    result = exprk.solve(lambda t, y: y0 * np.exp(t), (0, 1), y0, **options)
    decay, rates = np.exp(np.outer(rates, result.t)), rates[:, None]
    assert (
        error(result.y, y0[..., None] * (decay + (np.exp(result.t) - decay) / (1 - rates))) < 1e-6
    )
