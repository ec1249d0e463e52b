"""Times solvers over a ladder of tolerances, and compares them at equal error."""

import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Solver = Callable[[float], Array]  # from a tolerance to the last state

TOLERANCES = 10.0 ** -np.arange(0.5, 13, 0.5)
REPEAT_SECONDS = 0.1  # a run is repeated until it has used this much, and its best time counts


@dataclass
class Race:
    title: str
    errors: list[float]  # at which times are compared
    ours: dict[str, Solver]  # the first also gives the reference, which the peers' errors confirm
    peers: dict[str, Solver]
    max_seconds: float  # after which a run is given up
    stride: int = 1  # through the tolerances


def timed(
    run: Callable[[], Array], clock: Callable[[], float] = time.process_time
) -> tuple[Array, float]:
    """Gives the result and its CPU time, set-up included."""
    times: list[float] = []
    while sum(times) < REPEAT_SECONDS:
        start = clock()
        result = run()
        times.append(clock() - start)
    return result, min(times)


def elapsed(run: Callable[[], Array]) -> tuple[Array, float]:
    """As `timed`, by the wall clock. A phi call may run on a thread of its own, whose CPU time
    Linux can book late, so that the least of many such times is too small."""
    return timed(run, time.perf_counter)


def distance(y: Array, reference: Array) -> float:
    return float(np.linalg.norm(y.ravel() - reference.ravel()) / np.linalg.norm(reference))


def give_up(*_: object) -> None:
    raise TimeoutError


def climb(solver: Solver, reference: Array, race: Race) -> list[tuple[float, float]]:
    """Gives (error, seconds) of the runs that no other beats in both, by falling error."""
    runs: list[tuple[float, float]] = []
    signal.signal(signal.SIGALRM, give_up)
    for tolerance in TOLERANCES[race.stride - 1 :: race.stride]:
        signal.setitimer(signal.ITIMER_REAL, race.max_seconds)
        try:
            with np.errstate(all="ignore"):
                y, seconds = timed(partial(solver, tolerance))
        except (RuntimeError, TimeoutError):
            if runs and runs[-1][0] < max(race.errors):
                break
            continue  # a loose tolerance may be unstable
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
        if np.isfinite(error := distance(y, reference)):
            runs.append((error, seconds))
        if error < min(race.errors):
            break
    front = [a for a in runs if not any(b[0] < a[0] and b[1] <= a[1] for b in runs)]
    return sorted(front, reverse=True)


def seconds_at(front: list[tuple[float, float]], error: float) -> float:
    """Interpolates on logarithmic scales; NaN for an error that was not reached."""
    if not front or front[-1][0] > error:
        return np.nan
    errors, seconds = np.log(front).T
    return float(np.exp(np.interp(-np.log(error), -errors, seconds)))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def figure(value: float) -> str:
    return "not reached" if np.isnan(value) else f"{value:.0f}" if value >= 10 else f"{value:.2g}"


def report(race: Race) -> None:
    """Prints times in milliseconds, and each peer's time over ours."""
    reference = next(iter(race.ours.values()))(min(race.errors) * 1e-4)
    times = {}
    for name, solver in {**race.ours, **race.peers}.items():
        front = climb(solver, reference, race)
        times[name] = np.array([1e3 * seconds_at(front, error) for error in race.errors])
    print(f"\n{race.title}\n")
    row("Error", *(f"{error:.0e}" for error in race.errors))
    row("---", *["--:"] * len(race.errors))
    for name, milliseconds in times.items():
        row(f"{name}, ms", *map(figure, milliseconds))
    for ours in race.ours:
        for peer in race.peers:
            row(f"{peer} over {ours}", *map(figure, times[peer] / times[ours]))
