"""The Integrator, on y' = a y - b y^2 and a bouncing ball."""

import copy

import numpy as np
import pytest
from scipy import sparse

import exprk

TIGHT = {"rtol": 1e-10, "atol": 1e-12}


def crowding(t, y, b):
    return -b * y**2


def flow(y, t, a=1, b=1):
    return a / (b + (a / y - b) * np.exp(-a * t))


def logistic(t_bound=np.inf, **options):
    options = {"linear": 1, "args": (1,), **TIGHT, **options}
    return exprk.Integrator(crowding, 0, [0.1, 0.2], t_bound, **options)


Y0 = np.array([0.1, 0.2])


@pytest.mark.parametrize("end", [5, -5])
def test_advancing_is_solving_with_t_eval(end):
    run, times = logistic(end), np.linspace(0, end, 40)
    whole = exprk.solve(crowding, (0, end), Y0, linear=1, args=(1,), t_eval=times, **TIGHT)
    for t, y in zip(times, whole.y.T, strict=True):
        assert np.array_equal(run.advance(t), y) and np.array_equal(run.y, y) and run.t == t
    assert (run.nfev, run.nsteps, run.nadams) == (whole.nfev, whole.nsteps, whole.nadams)
    np.testing.assert_allclose(run.y, flow(Y0, end), rtol=1e-8)


def test_steps_end_at_the_bound():
    run, count = logistic(3, log=True), 0
    while run.t < 3:
        np.testing.assert_allclose(run.step(), flow(Y0, run.t), rtol=1e-8)
        count += 1
    assert (run.t, run.nsteps, run.log.accepted.sum()) == (3, count, count)
    with pytest.raises(ValueError, match="t_bound"):
        run.step()


def assign_state(run):
    run.y = [0.5, 0.6]
    return flow(np.array([0.5, 0.6]), 1)


def change_state_in_place(run):
    run.y[1] += 1
    return flow(flow(Y0, 1) + [0, 1], 1)


def change_the_returned_state(run):
    run.advance(1)[:] = 7
    return flow(Y0, 2)


def assign_args(run):
    run.args = (3,)
    return flow(flow(Y0, 1), 1, b=3)


def change_args_in_place(run):
    run.args[0][:] = 3
    return flow(flow(Y0, 1), 1, b=3)


def assign_linear(run):
    run.linear *= -2
    return flow(flow(Y0, 1), 1, a=-2)


CHANGES = [assign_state, change_state_in_place, change_the_returned_state]
CHANGES += [assign_args, change_args_in_place, assign_linear]


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("linear", [1, sparse.eye(2)], ids=["number", "matrix"])
@pytest.mark.parametrize("t_bound", [2, np.inf])
def test_a_change_applies_from_the_time_reached(change, linear, t_bound):
    run = logistic(t_bound, linear=linear * 1, args=(np.ones(2),))
    run.advance(1)
    exact = change(run)
    np.testing.assert_allclose(run.advance(2), exact, rtol=1e-8)


def test_new_args_reach_the_jacobian_and_fixed_steps():
    def jac(t, y, rate):
        return [[-rate]]

    run = exprk.Integrator(lambda t, y, rate: -rate * y, 0, [1], args=(1,), jac=jac, step=0.4)
    run.advance(1)
    run.args = (20,)
    assert run.advance(2) == pytest.approx(np.exp(-21), rel=1e-6)


def test_a_ball_bounces_at_terminal_events():
    def floor(t, y):
        return y[0]

    floor.terminal, floor.direction = True, -1
    run = exprk.Integrator(lambda t, y: [y[1], -2], 0, [1, 0], events=floor, **TIGHT)
    while run.t < 2.6:
        run.advance(2.6)
        if run.terminated:
            run.y[1] *= -0.5
    np.testing.assert_allclose(run.t_events[0], [1, 2, 2.5], rtol=1e-8)
    np.testing.assert_allclose(run.y_events[0][:, 1], [-2, -1, -0.5], rtol=1e-8)


@pytest.mark.parametrize("failure", [KeyboardInterrupt, exprk.ConvergenceError])
def test_a_run_goes_on_after_a_failure(failure):
    def g(t, y):
        if t > limit and failure is KeyboardInterrupt:
            raise failure
        return -(y**2) + (np.nan if t > limit else 0)

    run, limit = exprk.Integrator(g, 0, Y0, linear=1, **TIGHT), 2
    with pytest.raises(failure):
        run.advance(3)
    assert 1 < run.t <= 2
    np.testing.assert_allclose(run.y, flow(Y0, run.t), rtol=1e-8)
    limit = np.inf
    np.testing.assert_allclose(run.advance(3), flow(Y0, 3), rtol=1e-8)


def test_the_error_estimate_survives_a_change():
    run = logistic(method="expRK4s6", step=0.5, estimate_error=True)
    run.advance(2)
    run.args = (2,)
    error = run.advance(3) - flow(flow(Y0, 2), 1, b=2)
    np.testing.assert_allclose(run.y_error, error, rtol=0.2)


def test_a_pulse_is_seen_without_a_bound():
    run = exprk.Integrator(lambda t, y: [50 < t < 54], 0, [0], linear=0, rtol=1e-6)
    assert run.advance(100) == pytest.approx(4, rel=1e-4)


def test_bad_use_is_refused_and_loses_nothing():
    run = logistic(4)
    run.advance(1)
    for t in (0.5, 5, np.inf, np.nan):
        with pytest.raises(ValueError, match="t_bound"):
            run.advance(t)
    for name, value in [("y", [1]), ("y", [1, np.nan]), ("linear", 1j), ("linear", None)]:
        with pytest.raises(ValueError, match=name):
            setattr(run, name, value)
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(run)
    with pytest.raises(TypeError, match="no option `t_eval`"):
        logistic(t_eval=[1])
    for name in ("t", "rtol"):
        with pytest.raises(AttributeError):
            setattr(run, name, 1)
    np.testing.assert_allclose(run.advance(4), flow(Y0, 4), rtol=1e-8)


@pytest.mark.parametrize("meddle", [exprk.Integrator.step, lambda run: setattr(run, "args", ())])
def test_g_may_not_drive_its_own_integrator(meddle):
    run = exprk.Integrator(lambda t, y: meddle(run), 0, [1])
    with pytest.raises(RuntimeError, match="already running"):
        run.step()
