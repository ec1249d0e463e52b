"""The options and results of solve."""

import pickle
import tracemalloc

import numpy as np
import pytest
from cases import error, random, tridiagonal
from scipy import sparse
from scipy.linalg import expm

import exprk

ROTATION = [[0, 1], [-1, 0]]
TIGHT = {"rtol": 1e-10, "atol": 1e-12}


def logistic(t_span, **options):
    """y' = y - y^2, of which `sigmoid` is the solution."""
    return exprk.solve(lambda t, y: -(y**2), t_span, [sigmoid(t_span[0])], linear=[1], **options)


def sigmoid(t):
    return 1 / (1 + np.exp(-np.asarray(t, float)))


@pytest.mark.parametrize("t_span", [(-3, 4), (4, -3)])
def test_every_step_is_returned(t_span):
    result = logistic(t_span, **TIGHT)
    assert (result.success, result.status, result.engine) == (True, 0, "diagonal")
    assert (result.t[0], result.t[-1], len(result.t)) == (*t_span, result.nsteps + 1)
    assert result.t_events is result.y_events is result.y_error is None
    assert error(result.y, sigmoid([result.t])) < 1e-8


@pytest.mark.parametrize("t_eval", [[0, 1, 2], [0], [2], [0.3, 0.31, 1.9], [2, 0.5, 0], []])
def test_output_times(t_eval):
    result = logistic((2, 0) if t_eval[:2] == [2, 0.5] else (0, 2), t_eval=t_eval, **TIGHT)
    assert result.t.tolist() == t_eval
    np.testing.assert_allclose(result.y, sigmoid([t_eval]), rtol=1e-8)


@pytest.mark.parametrize("step", [None, 0.1])
def test_output_times_within_rounding_of_the_ends(step):
    ulps = np.arange(12) * np.spacing(1.0)
    t_eval = np.concatenate([1 + ulps, 1.9 - ulps[::-1]])
    result = logistic((1, 1.9), t_eval=t_eval, step=step, **TIGHT)
    assert np.array_equal(result.t, t_eval)
    np.testing.assert_allclose(result.y, sigmoid([t_eval]), rtol=1e-8)


def test_g_is_counted_and_stays_within_the_interval():
    times = []

    def g(t, y, rate, offset):
        times.append(t)
        return offset - rate * y

    result = exprk.solve(g, (1, 2), [0], args=(3, 6), **TIGHT)
    assert result.nfev == len(times)
    assert (min(times), max(times)) == (1, 2)
    assert result.y[0, -1] == pytest.approx(2 - 2 * np.exp(-3), rel=1e-9)


@pytest.mark.parametrize(("method", "order"), [("expRK2s2", 2), ("expRK4s6", 4), ("expRK5s10", 5)])
@pytest.mark.parametrize("end", [2, -2])
def test_fixed_steps_show_the_order(method, order, end):
    coarse, fine = (logistic((0, end), method=method, step=h) for h in (1 / 16, 1 / 32))
    assert np.allclose(coarse.t, np.linspace(0, end, 33))
    errors = [error(result.y[0], sigmoid(result.t)) for result in (coarse, fine)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.3)


def test_first_and_largest_step():
    steps = -np.diff(logistic((1, 0), first_step=0.01, max_step=0.125).t)
    assert steps[0] == pytest.approx(0.01)
    assert steps.max() <= 0.125 * (1 + 1e-12) < -np.diff(logistic((1, 0)).t).min()


@pytest.mark.parametrize("unit", [1, 1j])
def test_each_component_has_its_tolerance(unit):
    def g(t, y):
        return unit * np.array([0, 1e-6 * np.cos(40 * t)])

    loose, tight = (
        exprk.solve(g, (0, 3), [unit, 0], linear=[0, 0], rtol=1e-9, atol=atol)
        for atol in ([1e-15, 1], [1, 1e-15])
    )
    assert abs(tight.y[1, -1] - unit * 1e-6 * np.sin(120) / 40) < 1e-13
    assert tight.nsteps > 3 * loose.nsteps


def test_steps_do_not_depend_on_the_phase_of_a_complex_state():
    def g(t, y):
        return -(abs(y) ** 2) * y

    real, turned = (
        exprk.solve(g, (0, 5), [y0], linear=[1], rtol=1e-6, atol=1e-30)
        for y0 in (0.1 + 0j, 0.06 + 0.08j)
    )
    np.testing.assert_allclose(real.t, turned.t, rtol=1e-4)


@pytest.mark.parametrize("convert", [np.asarray, sparse.coo_array, np.diag])
def test_mass_matrix(convert):
    A, y0, b = tridiagonal(50, False), random(50), random(50, seed=3)
    mass = convert(-tridiagonal(50, False, seed=2) + 4 * np.eye(50))
    M = np.diag(mass) if mass.ndim == 1 else sparse.csr_array(mass).toarray()
    rest = np.linalg.solve(A, -b)
    exact = rest + expm(np.linalg.solve(M, A)) @ (y0 - rest)
    split = exprk.solve(lambda t, y: b, (0, 1), y0, linear=A, mass=mass, **TIGHT)
    whole = exprk.solve(lambda t, y: A @ y + b, (0, 1), y0, mass=mass, **TIGHT)
    assert error(split.y[:, -1], exact) < 1e-8
    assert error(whole.y[:, -1], exact) < 1e-8


def event(component, **attributes):
    def function(t, y, *args):
        return y[component]

    function.__dict__.update(attributes)
    return function


@pytest.mark.parametrize("t_eval", [None, [1.0]])
def test_events_within_long_steps(t_eval):
    events = [event(0), event(0, direction=1), lambda t, y: [1]]
    result = exprk.solve(None, (0, 100), [1, 0], linear=ROTATION, events=events, t_eval=t_eval)
    zeros = np.pi * (np.arange(32) + 0.5)
    np.testing.assert_allclose(result.t_events[0], zeros, rtol=1e-9)
    np.testing.assert_allclose(result.t_events[1], zeros[1::2], rtol=1e-9)
    np.testing.assert_allclose(result.y_events[0][:, 1], -np.sin(zeros), rtol=1e-9)
    assert result.y_events[2].shape == (0, 2)
    assert result.status == 0


@pytest.mark.parametrize(("terminal", "zero"), [(True, 0.5), (3, 2.5)])
@pytest.mark.parametrize("end", [np.inf, -20])
def test_terminal_event(terminal, zero, end):
    result = exprk.solve(
        None, (0, end), [1, 0], linear=ROTATION, events=event(0, terminal=terminal)
    )
    assert (result.success, result.status) == (True, 1)
    assert result.t[-1] == result.t_events[0][-1] == pytest.approx(np.sign(end) * zero * np.pi)


def test_terminal_event_cuts_the_outputs_short():
    stop = event(0, terminal=True)
    result = exprk.solve(None, (0, 3), [1, 0], linear=ROTATION, events=stop, t_eval=[0, 1, 2, 3])
    assert result.t.tolist() == [0, 1]


@pytest.mark.parametrize("t_eval", [None, [0.5, 1.5]])
def test_failure_keeps_what_was_found(t_eval):
    def g(t, y):
        return [1 if t < 1 else np.nan]

    result = exprk.solve(g, (0, 2), [0], linear=[0], t_eval=t_eval)
    assert (result.success, result.status) == (False, -1)
    assert "finite" in result.message
    assert 0.5 <= result.t[-1] <= 1
    np.testing.assert_allclose(result.y[0], result.t)


def test_nan_from_g_asks_for_a_smaller_step():
    def g(t, y):
        return refusals.pop() if t > 0.05 and refusals else -(y**2)

    refusals = [np.nan]
    result = exprk.solve(g, (0, 1), 1, linear=0, first_step=0.1, args=None, rtol=1e-6)
    assert result.rejections["rhs"] == 1
    assert result.y[-1] == pytest.approx(0.5)


@pytest.mark.parametrize("t_eval", [None, [0, 0.5, 7, 20]])
@pytest.mark.parametrize("sign", [1, -1])
def test_dense_output_of_a_complex_field(t_eval, sign):
    def exact(t):  # each entry turns at its own rate, less the square of its modulus
        return np.moveaxis(y0 * np.exp(np.multiply.outer(t, 1j * (rates - abs(y0) ** 2))), 0, -1)

    y0, rates = random((2, 3), is_complex=True) / 4, random((2, 3), seed=1)
    outputs = None if t_eval is None else sign * np.array(t_eval)
    options = {"linear": 1j * rates, "t_eval": outputs, "dense_output": True, **TIGHT}
    result = exprk.solve(lambda t, y: -1j * abs(y) ** 2 * y, (0, sign * 20), y0, **options)
    sol, times = pickle.loads(pickle.dumps(result)).sol, sign * np.linspace(20, 0, 333)
    assert error(sol(times), exact(times)) < 1e-8
    assert error(result.y, exact(result.t)) < 1e-8
    assert len(result.t) == (result.nsteps + 1 if t_eval is None else 4)
    assert (sol(sign).shape, sol([]).shape) == ((2, 3), (2, 3, 0))


def test_dense_output_ends_at_a_terminal_event():
    options = {"events": event(0, terminal=3), "dense_output": True, "t_eval": [1, 7, 8], **TIGHT}
    result = exprk.solve(None, (0, 100), [1, 0], linear=ROTATION, **options)
    assert (result.status, result.t.tolist()) == (1, [1, 7])
    assert result.sol.t_max == pytest.approx(2.5 * np.pi)
    assert result.sol(7.5)[0] == pytest.approx(np.cos(7.5))
    with pytest.raises(ValueError, match="known only"):
        result.sol([7.5, 8])


def test_an_infinite_interval_may_start_at_rest():
    options = {"linear": 0, "events": lambda t, y: y - 1, **TIGHT}
    options["events"].terminal = True
    result = exprk.solve(lambda t, y: np.sin(t), (0, np.inf), 0, **options)
    assert result.t[-1] == pytest.approx(np.pi / 2)


@pytest.mark.parametrize("t_eval", [None, [-1]])
def test_an_infinite_interval_comes_to_an_end(t_eval):
    result = exprk.solve(lambda t, y: 0 * y, (0, -np.inf), 1, t_eval=t_eval, linear=0)
    assert result.success and result.y[-1] == 1


@pytest.mark.parametrize("t_eval", [None, np.linspace(0, 4, 30)])
def test_callback_gets_the_outputs_at_no_cost(t_eval):
    def spoil(t, y):
        seen.append((t, y[0]))
        y[:] = np.nan

    seen, kept = [], logistic((0, 4), t_eval=t_eval, **TIGHT)
    result = logistic((0, 4), t_eval=t_eval, callback=spoil, **TIGHT)
    assert seen == list(zip(kept.t, kept.y[0], strict=True))
    assert (result.nfev, result.t.tolist(), result.y.tolist()) == (kept.nfev, [4], [[seen[-1][1]]])


def test_returning_every_step_costs_no_calls():
    assert logistic((0, 4), **TIGHT).nfev == logistic((0, 4), t_eval=[4], **TIGHT).nfev


@pytest.mark.parametrize(("callback", "states"), [(None, 250), (lambda t, y: None, 20)])
def test_outputs_are_held_once_or_not_at_all(callback, states):
    y0 = np.ones(5000)
    tracemalloc.start()
    exprk.solve(None, (0, 1), y0, linear=-1, step=1 / 200, callback=callback)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < states * y0.nbytes


def test_crowded_events_cost_about_one_call_of_each_for_a_root():
    def crossing(level):
        def function(t, y):
            calls.append(t)
            value, y[0] = y[0] - level, np.nan  # which no other event may see
            return value

        return function

    calls, levels = [], np.linspace(0.55, 0.95, 200)
    result = logistic((0, 4), events=list(map(crossing, levels)), **TIGHT)
    np.testing.assert_allclose(sigmoid(np.concatenate(result.t_events)), levels, rtol=1e-8)
    assert len(calls) < 1.6 * len(levels) ** 2


def test_an_event_may_keep_its_state():
    kept = []
    events = [lambda t, y: kept.append((t, y)) or 1, lambda t, y: y.fill(0) or 1]
    logistic((0, 4), events=events, **TIGHT)
    assert all(y[0] == pytest.approx(sigmoid(t)) for t, y in kept)


def test_log_agrees_with_the_steps_and_the_counters():
    result = exprk.solve(lambda t, y: [t > 1.234], (0, 3), [0], linear=-1, log=True, rtol=1e-6)
    log, steps = result.log, result.log[result.log.accepted]
    assert np.array_equal(steps.t, result.t[:-1])
    np.testing.assert_allclose(steps.h, np.diff(result.t), rtol=1e-5)
    assert steps.error.max() <= 1 <= log.error[~log.accepted].min()
    reasons, counts = np.unique(log.reason[~log.accepted], return_counts=True)
    assert result.rejections == dict(zip(reasons, counts, strict=True))
    assert sum(counts) == result.nrejected > 0
    assert (steps.method == "expAdams").sum() == result.nadams
    assert logistic((0, 1)).log is None and len(logistic((1, 1), log=True).log) == 0


def test_nonnegative_holds_a_tank_at_zero():
    def g(t, y):
        return [-np.sqrt(max(y[0], 0)), -1]

    result = exprk.solve(g, (0, 3), [1, 1], rtol=1e-6, nonnegative=[True, False])
    assert result.y[0].min() >= 0
    np.testing.assert_allclose(result.y[:, -1], [0, -2], atol=1e-5)


def test_estimate_of_the_global_error():
    result = logistic((-3, 3), method="expRK4s6", step=0.5, t_eval=[-3, 0, 3], estimate_error=True)
    np.testing.assert_allclose(result.y_error, result.y - sigmoid([result.t]), rtol=0.2)


def test_progress_bar(capsys):
    assert logistic((1, -2), progress=True).success
    assert "t = -2" in (shown := capsys.readouterr().err)
    assert "100%" in shown


def test_scalar_empty_and_motionless_problems():
    scalar = exprk.solve(lambda t, y: -y, (0, 1), 1, t_eval=[1], **TIGHT)
    assert scalar.y == pytest.approx([1 / np.e])
    assert exprk.solve(lambda t, y: y, (0, 1), []).y.shape == (0, 2)
    assert exprk.solve(lambda t, y: y, (1, 1), [3], t_eval=[1]).y.tolist() == [[3]]


def test_a_budget_of_memory_lowers_the_order_or_is_refused():
    def solve(max_vectors):
        y0, rates = np.full(500, sigmoid(-3)), np.ones(500)
        options = {"rtol": 1e-7, "atol": 1e-9, "max_vectors": max_vectors}
        return exprk.solve(lambda t, y: -(y**2), (-3, 4), y0, linear=rates, **options)

    bound = solve(20)
    assert bound.nsteps > 2 * solve(None).nsteps
    assert error(bound.y[0], sigmoid(bound.t)) < 1e-5
    with pytest.raises(MemoryError, match="9 vectors"):
        solve(9)
