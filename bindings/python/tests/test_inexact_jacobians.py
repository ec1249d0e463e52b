"""A Jacobian from quotients, or one that leaves terms out, costs steps and never the answer."""

import numpy as np
import pytest
from cases import interfaces, run
from scipy import sparse
from scipy.integrate import solve_ivp

import exprk


def robertson_cells(rates):
    def f(t, y):
        a, b, c = y.reshape(3, -1)
        slow, back, fast = rates * a, 1e4 * b * c, 3e7 * b**2
        return np.concatenate([back - slow, slow - back - fast, fast])

    return f, np.repeat([1.0, 0, 0], rates.size)


@interfaces
@pytest.mark.parametrize(
    ("engine", "cells", "end"),
    [("auto", 334, 1e3), ("auto", 400, 1e6), ("auto", 1000, 1e3), ("krylov", 334, 1e3)],
)
def test_robertson_cells_without_a_jacobian(interface, engine, cells, end):
    times = np.logspace(-1, np.log10(end), 8)
    f, y0 = robertson_cells(np.array([0.04, 0.08]))
    outer = solve_ivp(f, (0, end), y0, "Radau", times, rtol=1e-9, atol=1e-14).y
    f, y0 = robertson_cells(np.linspace(0.04, 0.08, cells))
    result = run(interface, f, (0, end), y0, t_eval=times, engine=engine)
    y = result.y.reshape(3, cells, -1)
    np.testing.assert_allclose(y[:, [0, -1]].reshape(6, -1), outer, rtol=3e-3, atol=3e-6)
    np.testing.assert_allclose(y.sum(axis=0), 1, rtol=1e-6)
    assert result.nfev < (3000 if engine == "auto" else 30000)


def test_coupled_cells_with_a_mass_matrix():
    side = 20
    react, y0 = robertson_cells(np.linspace(0.04, 0.08, side**2))
    line = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(side, side))
    D = sparse.kron(sparse.eye(3), 1e-3 * sparse.kronsum(line, line), format="csr")
    pattern = (D != 0) + sparse.kron(np.ones((3, 3)), sparse.eye(side**2))

    def f(t, y):
        return react(t, y) + D @ y

    reference = solve_ivp(f, (0, 1e3), y0, "BDF", rtol=1e-6, atol=1e-10, jac_sparsity=pattern)
    result = exprk.solve(f, (0, 2e3), y0, mass=np.full(y0.size, 2.0))
    np.testing.assert_allclose(result.y[:, -1], reference.y[:, -1], rtol=3e-3, atol=3e-6)
    assert result.nfev < 4000


@interfaces
@pytest.mark.parametrize("ends", ["closed", "periodic"])  # a band, and no band
@pytest.mark.parametrize("way", ["pattern", "function", "constant", "too stiff"])
def test_jacobian_without_the_nonlocal_term(interface, ends, way):
    n = 200
    x = (np.arange(n) + 0.5) / n
    slope = sparse.diags([-1.0, 1.0, 1.0], [0, 1, 1 - n], shape=(n, n)).tocsr()
    slope = slope if ends == "periodic" else slope[:-1]
    D = -0.01 * n**2 * sparse.csr_array(slope.T @ slope)

    def f(t, y):
        return D @ y + 100 * (2 * x * np.mean(y**2) - y**2) + np.cos(np.pi * x) * np.sin(t)

    y0, times = 1 + 0.9 * np.cos(3 * np.pi * x), np.linspace(0, 20, 9)
    options = {
        "pattern": {"jac_sparsity": D != 0},
        "function": {"jac": lambda t, y: D},
        "constant": {"jac": D - sparse.diags(200 * y0)},
        "too stiff": {"jac": lambda t, y: 5 * (D - sparse.diags(200 * y))},
    }[way]

    def exact_jacobian(t, y):
        return D.toarray() + 200 * (np.outer(2 * x, y / n) - np.diag(y))

    reference = solve_ivp(f, (0, 20), y0, "LSODA", times, rtol=1e-7, atol=1e-9, jac=exact_jacobian)
    result = run(interface, f, (0, 20), y0, t_eval=times, **options)
    np.testing.assert_allclose(result.y, reference.y, rtol=1e-3)
    np.testing.assert_allclose(result.y.mean(axis=0), 1, rtol=3e-4)
    assert result.nfev < 5000
