"""Prints what the conveniences of the Python package cost, as ratios of processor time."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

import exprk

Array = Any
solve: Callable[..., Any] = exprk.solve
as_method = partial(solve_ivp, method=exprk.EXPRK)

WAVES = np.fft.rfftfreq(512, 1 / 512) / 16
X = np.arange(512) * 2 * np.pi / 512
MODES = np.fft.rfft(np.cos(X) * (1 + np.sin(X)))
GRID = exprk.Grid((64, 64), 1 / 64, diffusion=[2e-5, 1e-5])
SPOT = np.exp(-200 * sum((x - 0.5) ** 2 for x in GRID.points)).ravel()


def kuramoto(t: float, v: Array) -> Array:
    return -0.5j * WAVES * np.fft.rfft(np.fft.irfft(v) ** 2)


def gray_scott(t: float, y: Array) -> Array:
    u, v = y.reshape(2, -1)
    return np.concatenate([0.04 * (1 - u) - u * v**2, u * v**2 - 0.1 * v])


def van_der_pol(t: float, y: Array, mu: float = 5) -> Array:
    return [y[1], mu * (1 - y[0] ** 2) * y[1] - y[0]]


def times(*runs: Callable[[], object]) -> list[float]:
    """Gives the least of three interleaved timings of each."""
    spent = np.empty((3, len(runs)))
    for place in np.ndindex(spent.shape):
        start = time.process_time()
        runs[place[1]]()
        spent[place] = time.process_time() - start
    return list(spent.min(axis=0))


def report_method() -> None:
    print("solve_ivp over solve, with: the last state, 100 outputs, every step")
    for g, end, y0, linear in [
        (kuramoto, 60, MODES, WAVES**2 - WAVES**4),
        (gray_scott, 500, np.concatenate([1 - SPOT / 2, SPOT / 4]), GRID),
        (van_der_pol, 100, [2, 0], None),
    ]:
        ratios = []
        for t_eval in ([end], np.linspace(0, end, 100), None):
            options = {"linear": linear, "t_eval": t_eval, "rtol": 1e-6, "atol": 1e-8}
            runs = (partial(run, g, (0, end), y0, **options) for run in (solve, as_method))
            ours, theirs = times(*runs)
            ratios.append(f"{theirs / ours:.2f} ({1000 * ours:.1f} ms)")
        print(f"  {g.__name__:14}", *ratios)


def report_events() -> None:
    def levels(low: float, high: float, count: int) -> list[Callable[..., Any]]:
        return [lambda t, y, c=c: y[0] - c for c in np.linspace(low, high, count).tolist()]

    print("events, over BDF's time: solve, solve_ivp")
    for name, g, end, events in [
        ("1,000 without a root", van_der_pol, 20, levels(3, 4, 1000)),
        ("1,000 with a root each", lambda t, y: [-y[0] ** 2, -y[1]], 10, levels(0.1, 1.9, 1000)),
        ("1,000 with 3 roots each", van_der_pol, 20, levels(-1.9, 1.9, 1000)),
        ("1 with 1,000 roots", lambda t, y: [y[1], -y[0]], 1000 * np.pi, levels(0, 0, 1)),
    ]:
        for rtol in (1e-3, 1e-6):
            runs = (partial(solve_ivp, method="BDF"), solve, as_method)
            options = {"events": events, "rtol": rtol, "atol": rtol / 1000}
            bdf, *ours = times(*(partial(run, g, (0, end), [2, 0], **options) for run in runs))
            print(f"  {name:24} rtol {rtol:.0e}", *(f"{one / bdf:5.2f}" for one in ours))


def report_ensemble() -> None:
    def error(members: int) -> float:
        y0 = np.ones((members, 4))
        y0[0] = 0.1
        options = {"linear": -np.ones(4), "rtol": 1e-8, "atol": 1e-8, "t_eval": [1, 2, 3, 4]}
        result = solve(lambda t, y: y * (2 - y), (0, 4), y0, **options)
        return float(abs(result.y[0] - 1 / (1 + 9 * np.exp(-result.t))).max())

    print(f"error of one active member among 10,000, over alone: {error(10_000) / error(1):.2f}")


def report_memory() -> None:
    y0 = np.ones(10_000)
    tracemalloc.start()
    y = solve(None, (0, 1), y0, linear=-y0, t_eval=np.linspace(0, 1, 500)).y
    print(f"peak memory over the result's: {tracemalloc.get_traced_memory()[1] / y.nbytes:.2f}")
    tracemalloc.stop()


if __name__ == "__main__":
    report_method()
    report_events()
    report_ensemble()
    report_memory()
