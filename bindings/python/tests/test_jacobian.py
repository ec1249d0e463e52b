"""Stiff problems without `linear`, for each way to the Jacobian."""

import numpy as np
import pytest
from cases import error, interfaces, run, second_difference
from scipy import sparse
from scipy.integrate import solve_ivp

import exprk

N = 150


@interfaces
@pytest.mark.parametrize("unit", [1, 1 + 0.5j])
@pytest.mark.parametrize("ends", ["dirichlet", "periodic"])  # a band, and no band
@pytest.mark.parametrize("way", ["none", "dense", "sparse", "constant", "pattern"])
def test_reaction_and_diffusion(interface, unit, ends, way):
    D = unit * sparse.csr_array(second_difference(N, 1 / N, ends))
    profile = unit * np.sin(2 * np.pi * np.arange(1, N + 1) / (N + (ends == "dirichlet")))
    calls = []

    def f(t, y):
        calls.append(t)
        u = profile * np.cos(t)
        return D @ (y - u) + u**3 - y**3 - profile * np.sin(t)

    def jac(t, y):
        return D - sparse.diags(3 * y**2)

    options = {
        "none": {},
        "dense": {"jac": lambda t, y: jac(t, y).toarray()},
        "sparse": {"jac": jac},
        "constant": {"jac": D},
        "pattern": {"jac_sparsity": D != 0},
    }[way]
    result = run(interface, f, (0, 1), profile, rtol=1e-7, atol=1e-7, **options)
    assert error(result.y[:, -1], profile * np.cos(1)) < 1e-6
    assert result.nfev == len(calls)
    assert (result.njev == 0) == (way == "constant")
    assert way == "none" or result.nfev < 1000  # an explicit method needs 100,000


def test_pattern_of_a_sparse_jacobian_may_grow():
    def f(t, y):
        return np.concatenate([[1], 1e5 * (np.cos(t) - y[1:]) * y[0] - np.sin(t)])

    def jac(t, y):
        J = np.diag([0] + [-1e5 * y[0]] * N)
        J[1:, 0] = 1e5 * (np.cos(t) - y[1:])
        return sparse.csc_array(J)

    y0 = np.array([0] + [1] * N)
    assert jac(0, y0).nnz == 0
    result = exprk.solve(f, (0, 1), y0, jac=jac, rtol=1e-7, atol=1e-7, engine="rational")
    assert error(result.y[1:, -1], np.full(N, np.cos(1))) < 1e-6
    assert result.nlu > 0


def test_large_problem_needs_no_matrix():
    rates = np.linspace(1, 100, 3000)
    result = exprk.solve(lambda t, y: -rates * y**2, (0, 1), np.ones(3000), rtol=1e-7, atol=1e-9)
    assert error(result.y[:, -1], 1 / (1 + rates)) < 1e-6
    assert result.njev == 0


@interfaces
def test_robertson_against_radau(interface):
    def f(t, y):
        slow, back, fast = 0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return [back - slow, slow - back - fast, fast]

    problem, times = (f, (0, 1e9), [1, 0, 0]), np.logspace(-5, 9, 15)
    reference = solve_ivp(*problem, "Radau", times, rtol=1e-9, atol=1e-17)
    result = run(interface, *problem, t_eval=times, rtol=1e-6, atol=1e-14)
    np.testing.assert_allclose(result.y, reference.y, rtol=2e-5, atol=1e-13)
    np.testing.assert_allclose(result.y.sum(axis=0), 1, rtol=1e-8)
