"""What no error estimate sees: tails ahead of a front, and events between the stages."""

import numpy as np
import pytest
from cases import interfaces, run
from scipy import sparse
from scipy.integrate import solve_ivp

import exprk

REACTIONS = {"logistic": lambda u: u * (1 - u), "cubic": lambda u: u - u**3}


def laplacian(cells, spacing):
    diagonal = np.r_[-1, np.full(cells - 2, -2.0), -1]
    return sparse.diags([1, diagonal, 1], [-1, 0, 1], shape=(cells, cells)).tocsr() / spacing**2


@interfaces
@pytest.mark.parametrize("form", ["grid", "matrix", "jacobian"])
@pytest.mark.parametrize("reaction", REACTIONS)
def test_a_front_has_room_to_run(interface, form, reaction):
    react, A = REACTIONS[reaction], laplacian(600, 0.5)
    u0 = (np.arange(600) < 20).astype(float)

    def whole(t, u):
        return A @ u + react(u)

    truth = solve_ivp(whole, (0, 60), u0, "DOP853", rtol=1e-10, atol=1e-30).y[:, -1]
    assert 0.3 < truth.mean() < 0.5
    grid = exprk.Grid(600, spacing=0.5, ends="neumann", diffusion=1)
    if form == "jacobian":
        result = run(interface, whole, (0, 60), u0, jac_sparsity=A, rtol=1e-4)
    else:
        linear = grid if form == "grid" else A
        result = run(interface, lambda t, u: react(u), (0, 60), u0, linear=linear, rtol=1e-4)
    assert result.success
    np.testing.assert_allclose(result.y[:, -1], truth, atol=2e-3)


@interfaces
def test_a_source_starts_a_front_on_an_empty_grid(interface):
    A, grid = laplacian(600, 0.5), exprk.Grid(600, spacing=0.5, ends="neumann", diffusion=1)
    u0, inlet = np.zeros(600), np.arange(600) < 10

    def g(t, u):
        return u * (1 - u) + np.sin(t / 4) ** 2 * inlet

    truth = solve_ivp(lambda t, u: A @ u + g(t, u), (0, 70), u0, "DOP853", rtol=1e-10, atol=1e-30)
    result = run(interface, g, (0, 70), u0, linear=grid)
    assert result.success
    np.testing.assert_allclose(result.y[:, -1], truth.y[:, -1], atol=2e-3)


@interfaces
def test_every_patch_is_invaded(interface):
    A = laplacian(20, 10)
    result = run(interface, lambda t, y: A @ y + y - y**3, (0, 60), np.eye(20)[0], rtol=1e-4)
    np.testing.assert_allclose(result.y[:, -1], 1, atol=1e-4)


@interfaces
def test_an_oscillator_sees_every_box(interface):
    root = -0.02 + 1j * np.sqrt(1 - 0.02**2)

    def free(t):  # from y = 1 at rest
        return (np.exp(root * t) * (1 + 1j * root.real / root.imag)).real

    for start in range(5, 85, 2):

        def f(t, y, start=start):
            return [y[1], 0.5 * (start <= t < start + 2) - y[0] - 0.04 * y[1]]

        times = np.linspace(90, 100, 11)
        effect = 0.5 * (free(times - start - 2) - free(times - start))
        result = run(interface, f, (0, 100), [1, 0], t_eval=times)
        assert abs(result.y[0] - free(times) - effect).max() < 0.2 * abs(effect).max()


def test_solve_finds_a_root_just_before_an_event_is_undefined():
    def event(t, y):
        return np.log(y[0]) + 3 if y[0] > 0 else np.nan

    event.terminal = True
    result = exprk.solve(lambda t, y: [-1], (0, 2), [1], events=event)
    np.testing.assert_allclose(result.t_events[0], [1 - np.exp(-3)])
