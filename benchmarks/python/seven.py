"""Races the package on spectral PDEs against ETDRK4 at its best fixed step, and rkstiff.

The method is that of the C benchmark, which ../README.md describes.
"""

import argparse
import hashlib
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from equations import GROUPS, Equation
from etdrk4 import Etdrk4
from race import Array, distance, figure, row, seconds_at

import exprk

MOST_FIXED_STEPS = 10240
USELESS_ERROR = 0.3  # such a run says nothing about its neighbours
WITH_RKSTIFF = "kuramoto", "schroedinger"
CACHE = Path(__file__).resolve().parents[2] / "build-python" / "cache"

Rhs = Callable[[Array], Array]
Adaptive = Callable[[Equation, Rhs, float], Array]  # from g and a tolerance to the last state


def solve(equation: Equation, g: Rhs, tol: float, method: str | None = None) -> Array:
    y0, end = equation.y0, equation.end
    atol = tol * np.sqrt(np.mean(abs(y0) ** 2))
    result = exprk.solve(
        lambda t, y: g(y),
        (0, end),
        y0,
        linear=equation.A.ravel(),
        rtol=tol,
        atol=atol,
        t_eval=[end],
        method=method,
    )
    return result.y[..., -1] if result.success else np.full_like(y0, np.nan)


def rkstiff_solvers() -> dict[str, Adaptive]:
    """Imports late, so that the other problems run without rkstiff."""
    from rkstiff.etd35 import ETD35
    from rkstiff.if45dp import IF45DP
    from rkstiff.solveras import SolverConfig

    def evolve(kind: type, equation: Equation, g: Rhs, tol: float) -> Array:
        solver = kind(equation.A, g, SolverConfig(epsilon=tol), loglevel="CRITICAL")
        try:
            return np.asarray(solver.evolve(equation.y0, 0, equation.end, store_data=False))
        except RuntimeError:
            return np.full_like(equation.y0, np.nan)

    return {kind.__name__: partial(evolve, kind) for kind in (ETD35, IF45DP)}


@dataclass
class Run:
    tolerance: float  # 0 for fixed steps
    error: float
    calls: float
    seconds: float
    share_in_g: float
    faults: float  # of pages, for each call of g


class Subject:
    """A problem with its reference, and the files that keep that and ETDRK4's errors."""

    def __init__(self, name: str, equation: Equation, options: argparse.Namespace) -> None:
        self.name, self.equation, self.options = name, equation, options
        parts = equation.y0, equation.A, equation.g(equation.y0)
        sums = [abs(np.ravel(part) @ np.sin(1 + np.arange(part.size))) for part in parts]
        digest = hashlib.sha256(np.array([equation.end, *sums], np.float32).tobytes()).hexdigest()
        self.stem = f"{name}-{digest[:16]}"
        # A named method stays as it is when the default changes.
        self.reference = self.cached(
            "reference", lambda: solve(equation, equation.g, 1e-12, "expRK6s16w")
        )
        if not np.isfinite(self.reference).all():
            raise RuntimeError(f"The reference solution of {name} failed")

    def cached(self, key: str, compute: Callable[[], Array]) -> Array:
        path = self.options.cache / f"{self.stem}-{key}.npy"
        if not path.exists():
            np.save(path, compute())
        return np.asarray(np.load(path))

    def error_of(self, y: Array) -> float:
        error = distance(y, self.reference)
        return error if np.isfinite(error) else np.inf

    def run_once(self, integrate: Callable[[Rhs], Array], tolerance: float) -> Run:
        g, calls, in_g = self.equation.g, 0, 0.0

        def watched(y: Array) -> Array:
            nonlocal calls, in_g
            start = time.perf_counter()
            result = g(y)
            calls, in_g = calls + 1, in_g + time.perf_counter() - start
            return result

        faults = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
        wall, cpu = time.perf_counter(), time.process_time()
        y = integrate(watched)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        faults = resource.getrusage(resource.RUSAGE_SELF).ru_minflt - faults
        return Run(tolerance, self.error_of(y), calls, cpu, in_g / wall, faults / max(calls, 1))

    def fastest(self, measure: Callable[[], Run]) -> Run:
        start, runs = time.process_time(), [measure()]
        while time.process_time() - start < self.options.repeat:
            runs.append(measure())
        return min(runs, key=lambda run: run.seconds)

    def sweep(self, solver: Adaptive) -> list[Run]:
        """Gives runs by falling tolerance, whose errors span those of the options."""

        def at(tol: float) -> Run:
            return self.fastest(lambda: self.run_once(lambda g: solver(self.equation, g, tol), tol))

        if self.options.tol:
            return [at(self.options.tol)]
        n, runs = self.options.per_decade, []
        for k in range(2 * n, 12 * n + 1):
            runs.append(at(10 ** (-k / n)))
            if runs[-1].error <= min(self.options.error):
                break
        for k in range(2 * n - 1, 0, -1):
            if runs[0].error <= max(self.options.error):
                runs.insert(0, at(10 ** (-k / n)))
        return runs

    def fixed_step_error(self, steps: int) -> float:
        def compute() -> Array:
            method = Etdrk4(self.equation.A, self.equation.end / steps)
            return np.array(self.error_of(method.advance(self.equation.g, self.equation.y0, steps)))

        return float(self.cached(f"etdrk4-{steps}", compute))

    def fewest_steps(self, error: float) -> int:
        few, enough = 0, MOST_FIXED_STEPS // 1024
        while any(
            self.fixed_step_error(steps) > error
            for steps in (enough, min(2 * enough, MOST_FIXED_STEPS))
        ):
            if enough == MOST_FIXED_STEPS:
                return enough
            few, enough = enough, 2 * enough
        while enough - few > 1 + few // 50:
            middle = (few + enough) // 2
            if self.fixed_step_error(middle) > error:
                few = middle
            else:
                enough = middle
        return enough

    def etdrk4(self, error: float) -> Run:
        """Times the tables and the first steps, since every step costs the same."""
        equation, steps = self.equation, self.fewest_steps(error)
        taken = min(steps, 30 + 100_000 // equation.y0.size)

        def measure() -> Run:
            start = time.process_time()
            method = Etdrk4(equation.A, equation.end / steps)
            set_up = time.process_time() - start
            run = self.run_once(lambda g: method.advance(g, equation.y0, taken), 0)
            stepping = run.seconds * steps / taken
            share = run.share_in_g * stepping / (set_up + stepping)
            reached = self.fixed_step_error(steps)
            return Run(0, reached, 4 * steps, set_up + stepping, share, run.faults)

        return self.fastest(measure)

    def peers(self) -> dict[str, Adaptive]:
        return rkstiff_solvers() if self.name in WITH_RKSTIFF else {}


def work_at(runs: list[Run], error: float) -> Array:
    """Gives seconds and calls. A run has the largest error of itself and the tighter ones."""
    errors = np.maximum.accumulate([run.error for run in runs][::-1])[::-1]

    def interpolate(work: list[float]) -> float:
        points = [point for point in zip(errors, work, strict=True) if point[0] <= USELESS_ERROR]
        front = [
            a for a in points if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in points)
        ]
        return seconds_at(sorted(front, reverse=True), error)

    return np.array([interpolate([r.seconds for r in runs]), interpolate([r.calls for r in runs])])


def print_sweeps(subject: Subject) -> None:
    options = subject.options
    runs = {"exprk": subject.sweep(partial(solve, method=options.method))}
    if not options.tol:
        runs["ETDRK4"] = [subject.etdrk4(error) for error in options.error]
        runs |= {name: subject.sweep(peer) for name, peer in subject.peers().items()}
    for solver, sweep in runs.items():
        for run in sweep:
            tolerance = f"{run.tolerance:.0e}" if run.tolerance else "fixed"
            work = (
                run.calls,
                figure(1e3 * run.seconds),
                f"{run.share_in_g:.0%}",
                f"{run.faults:.0f}",
            )
            row(subject.name, solver, tolerance, f"{run.error:.1e}", *work)


def print_ratios(subject: Subject, ratios: dict[tuple[float, str], list[Array]]) -> None:
    """Also adds each peer's time and calls over ours to `ratios`, by error and peer."""
    sweep = subject.sweep(partial(solve, method=subject.options.method))
    peers = [subject.sweep(peer) for peer in subject.peers().values()]
    for error in subject.options.error:
        ours, fixed = work_at(sweep, error), subject.etdrk4(error)
        ratio = np.nan_to_num(np.array([fixed.seconds, fixed.calls]) / ours)  # 0 if we miss
        bound = "> " if fixed.error > error else ""
        ratios.setdefault((error, "ETDRK4, with the lower bounds"), []).append(ratio)
        if not bound:
            ratios.setdefault((error, "ETDRK4"), []).append(ratio)
        cells = [figure(1e3 * ours[0]), figure(ours[1]), *(f"{bound}{r:.2f}" for r in ratio), ""]
        if reached := [w for runs in peers if np.isfinite(w := work_at(runs, error)).all()]:
            ratio = np.nan_to_num(min(reached, key=lambda work: float(work[0])) / ours)
            ratios.setdefault((error, "rkstiff"), []).append(ratio)
            cells[-1] = f"{ratio[0]:.2f}"
        row(subject.name, f"{error:.0e}", *cells)


def print_means(ratios: dict[tuple[float, str], list[Array]]) -> None:
    print()
    for (error, peer), values in sorted(ratios.items(), key=lambda item: (-item[0][0], item[0][1])):
        if peer.endswith("bounds") and len(values) == len(ratios.get((error, "ETDRK4"), [])):
            continue
        seconds, calls = np.exp(np.log(values).mean(axis=0))
        print(
            f"At {error:.0e}, {peer}, geometric mean of {len(values)}: time {seconds:.2f}"
            f" (worst {min(value[0] for value in values):.2f}), calls {calls:.2f}"
        )


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*GROUPS, *(name for group in GROUPS.values() for name in group)]
    add = parser.add_argument
    add("--study", choices=["ratios", "sweep"], default="ratios")
    add("--problem", nargs="+", choices=names, default=["seven"])
    add("--error", nargs="+", type=float, default=[1e-3, 1e-6], help="where work is compared")
    add("--tol", type=float, help="one tolerance instead of a sweep")
    add("--per-decade", type=int, choices=range(1, 6), default=1, help="tolerances in a decade")
    add("--method", help="for exprk.solve")
    add("--repeat", type=float, default=0.05, help="seconds for which short solves are repeated")
    add("--cache", type=Path, default=CACHE, help="a folder for references and ETDRK4's errors")
    return parser.parse_args()


def main() -> None:
    options = parse()
    options.cache.mkdir(parents=True, exist_ok=True)
    np.seterr(all="ignore")  # long fixed steps overflow
    sweeps = options.study == "sweep" or options.tol
    heads = ["Error", "ms", "Calls", "ETDRK4's time over ours", "Its calls", "rkstiff's time"]
    if sweeps:
        heads = ["Solver", "Tolerance", "Error", "Calls", "ms", "In g", "Page faults a call"]
    row("Problem", *heads)
    row("---", *["--:"] * len(heads))
    ratios: dict[tuple[float, str], list[Array]] = {}
    for group, members in GROUPS.items():
        for name, make in members.items():
            if group not in options.problem and name not in options.problem:
                continue
            subject = Subject(name, make(), options)
            if sweeps:
                print_sweeps(subject)
            else:
                print_ratios(subject, ratios)
    print_means(ratios)


if __name__ == "__main__":
    main()
