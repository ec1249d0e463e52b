"""EXPRK as a method of solve_ivp."""

import gc
import math
import pickle

import cases
import numpy as np
import pytest
from cases import error, make, random
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import exprk


def run(*problem, **options):
    return solve_ivp(*problem, method=exprk.EXPRK, **options)


def oscillator(t, y):
    return [y[1], -y[0]]


@pytest.mark.parametrize("end", [200, -200])
@pytest.mark.parametrize("rtol", [1e-2, 1e-9])
def test_no_event_is_lost_in_long_steps(end, rtol):
    result = run(oscillator, (0, end), [1, 0], events=lambda t, y: y[0], rtol=rtol, atol=rtol / 100)
    zeros = np.sign(end) * np.pi * (np.arange(64) + 0.5)
    np.testing.assert_allclose(result.t_events[0], zeros, atol=rtol, rtol=0)


@pytest.mark.parametrize("end", [100, -100])
@pytest.mark.parametrize(("rtol", "level"), [(1e-3, 0.98), (1e-6, 0.998)])
def test_events_that_only_give_signs(end, rtol, level):
    def above(t, y, level):
        return 1 if end * y[0] > 100 * level else -1

    def f(t, y, level):
        return oscillator(t, y)

    result = run(f, (0, end), [0, 1], events=above, args=(level,), rtol=rtol, dense_output=True)
    peaks = np.pi / 2 + 2 * np.pi * np.arange(16)
    roots = np.add.outer(peaks, np.array([-1, 1]) * np.arccos(level)).ravel()
    np.testing.assert_allclose(abs(result.t_events[0]), roots, atol=20 * rtol, rtol=0)
    times = np.linspace(0, end, 2000)
    np.testing.assert_allclose(result.sol(times)[0], np.sin(times), atol=rtol, rtol=0)


@pytest.mark.parametrize("flux", [0.01, 1, -0.01, -1])
@pytest.mark.parametrize("swing", [0.4, 0.8])
@pytest.mark.parametrize("rtol", [1e-3, 1e-8])
def test_a_particle_stops_at_its_cut_off_voltage(flux, swing, rtol):
    radii = np.linspace(0, 1, 21)

    def diffusion(t, c):
        flows = np.concatenate([[0], -20 * np.diff(c) * radii[1:-1] ** 2, [flux]])
        return -3 * np.diff(flows) / np.diff(radii**3)

    def voltage(t, c):
        return 0.1 * np.log(c[-1] / (1 - c[-1])) + np.sign(flux) * swing

    voltage.terminal = True
    c0 = np.full(20, 0.5 + 0.4 * np.sign(flux))
    result = run(diffusion, (0, 1 / abs(flux)), c0, events=voltage, rtol=rtol, atol=rtol / 1000)
    assert result.status == 1
    assert result.y[-1, -1] == pytest.approx(1 / (1 + np.exp(10 * np.sign(flux) * swing)))


@pytest.mark.parametrize("log", [np.log, math.log])
def test_a_root_just_before_an_event_is_undefined(log):
    class Subclass(exprk.EXPRK):
        def __init__(self, *problem, **options):
            super().__init__(*problem, **options)

    def low(t, y):
        return log(y[0]) + 12

    low.terminal = True
    events = [lambda t, y: y[0] - 0.5, low]
    result = solve_ivp(lambda t, y: [-1], (0, 2), [1], method=Subclass, events=events)
    np.testing.assert_allclose(np.concatenate(result.t_events), [0.5, 1 - np.exp(-12)], rtol=1e-10)


@pytest.mark.parametrize(("failure", "end"), [(ValueError, 1.2), (KeyError, 3)])
def test_an_exception_in_an_event_reaches_the_caller(failure, end):
    def event(t, y):
        if 1 < t < end:
            raise failure("from the event")
        return 1

    with pytest.raises(failure, match="from the event"):
        run(oscillator, (0, 2), [1, 0], events=event)


def test_events_without_roots_add_no_steps():
    plain = run(oscillator, (0, 20), [1, 0])
    assert (run(oscillator, (0, 20), [1, 0], events=lambda t, y: 2 + y[0]).t == plain.t).all()


@pytest.mark.parametrize("rtol", [1e-3, 1e-6, 1e-10])
def test_dense_output_outlives_the_solver_and_resolves_a_layer(rtol):
    rates = np.array([1e7, 3, -40j])
    result = run(
        lambda t, y: -rates * y,
        (0, 5),
        np.ones(3, complex),
        jac=np.diag(-rates),
        dense_output=True,
        rtol=rtol,
        atol=rtol * 1e-8,
    )
    gc.collect()
    times = np.concatenate([np.logspace(-10, 0, 500), np.linspace(0, 5, 500)])
    sol = pickle.loads(pickle.dumps(result.sol))
    exact = np.exp(-np.outer(rates, times))
    np.testing.assert_allclose(sol(times), exact, rtol=3 * rtol, atol=3e-8 * rtol)
    assert (sol(result.t) == result.y).all()
    assert sol(1.0).shape == (3,)


@pytest.mark.parametrize("t_span", [(0, 1.5), (1.5, 0)])
@pytest.mark.parametrize("vectorized", [False, True])
def test_outputs_with_arguments(t_span, vectorized):
    def f(t, y, c):
        assert y.ndim == 1 + vectorized
        return c + y**2

    def jac(t, y, c):
        return 2 * y

    times = np.linspace(*t_span, 40)
    options = {"args": (1,), "jac": jac, "vectorized": vectorized, "rtol": 1e-10, "atol": 1e-10}
    result = run(f, t_span, np.tan(times[:1]), t_eval=times, **options)
    assert error(result.y[0], np.tan(times)) < 1e-8


@pytest.mark.parametrize("t_eval", [None, [], [0, 1, 6], [3]])
@pytest.mark.parametrize("sign", [1, -1])
def test_it_takes_no_more_calls_than_solve(t_eval, sign):
    times = None if t_eval is None else sign * np.array(t_eval)
    problem = lambda t, y: -(y**2), (0, sign * 6), [0.5]
    options = {"linear": 1, "t_eval": times, "rtol": 1e-8, "atol": 1e-10}
    result = run(*problem, **options)
    assert 0 < result.nfev <= exprk.solve(*problem, **options).nfev
    np.testing.assert_allclose(np.ravel(result.y), 1 / (1 + np.exp(-np.array(result.t))), rtol=1e-6)


def test_first_and_largest_step():
    steps = np.diff(run(oscillator, (0, 2), [1, 0], first_step=0.01, max_step=0.25).t)
    assert steps[0] == pytest.approx(0.01)
    assert steps.max() <= 0.25 * (1 + 1e-12)


def test_coarse_times_do_not_shrink_the_steps():
    result = run(oscillator, (1e10, 1e10 + 8), [1, 0], rtol=1e-10, atol=1e-10)
    assert result.y[0, -1] == pytest.approx(np.cos(8), abs=1e-8)
    assert len(result.t) < 100


def test_a_step_of_millions_of_oscillations_is_followed_only_to_its_event():
    def late(t, y):
        return t - 100

    late.terminal = True
    options = {"linear": [1j], "first_step": 1e8, "events": late, "rtol": 1e-6}
    result = run(lambda t, y: 0 * y, (0, 1e8), [1], **options)
    assert result.y[0, -1] == pytest.approx(np.exp(100j), abs=1e-5)


def test_linear_part():
    A, M, _ = make("grid of species", False)
    y0 = random(len(M))
    result = run(lambda t, y: -y, (0, 1), y0, linear=A, scheme="expRK5s10", rtol=1e-9, atol=1e-9)
    assert error(result.y[:, -1], expm(M) @ y0 / np.e) < 1e-7


@pytest.mark.parametrize("longest", [0.5, 0])
@cases.interfaces
def test_a_step_whose_dense_output_fails_is_taken_again(monkeypatch, interface, longest):
    class Fragile(exprk._core.Stepper):
        def next_piece(self, t_end):
            if t_end - ends[-1] >= longest:
                raise exprk.ConvergenceError("dense output failed")
            t, degree = super().next_piece(t_end)
            ends.append(t)
            return t, degree

    def counted(t, y):
        calls.append(t)
        return oscillator(t, y)

    calls, ends = [], [0]
    monkeypatch.setattr(exprk._problem, "Stepper", Fragile)
    options = {"rtol": 1e-6, "atol": 1e-6, "dense_output": True, "events": lambda t, y: y[0]}
    result = cases.run(interface, counted, (0, 10), [1, 0], **options)
    assert result.nfev == len(calls)
    if longest > 0:
        assert result.y[0, -1] == pytest.approx(np.cos(10), abs=1e-5)
        np.testing.assert_allclose(result.t_events[0], np.pi * np.array([0.5, 1.5, 2.5]), atol=1e-5)
    else:
        assert (result.status, result.message) == (-1, "dense output failed")


def test_failure_is_a_status():
    result = run(lambda t, y: [1 if t < 1 else np.nan], (0, 2), [0])
    assert result.status == -1
    assert "finite" in result.message


def test_unknown_option_is_named():
    with pytest.warns(UserWarning, match="`min_step`"):
        assert run(oscillator, (0, 1), [1, 0], min_step=0.1).success
