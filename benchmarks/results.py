"""Reads the benchmark's CSV files, and finds the time that a solver needs for an error."""

import csv
import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

LOOSE_ERRORS = (1e-3, 1e-4, 1e-5)
TIGHT_ERRORS = (1e-6, 1e-8, 1e-10)
ERRORS = LOOSE_ERRORS + TIGHT_ERRORS


@dataclass(frozen=True)
class Run:
    study: str
    problem: str
    unknowns: int
    form: str
    solver: str
    role: str
    method: str
    engine: str
    seconds: float
    error: float
    steps: int
    phi_calls: int
    products: int
    solves: int
    bytes: int
    status: str


def parse(row: dict[str, str]) -> Run:
    return Run(**{name: kind(row[name]) for name, kind in Run.__annotations__.items()})


def group(runs: Iterable[Run], key: Callable[[Run], str]) -> dict[str, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)


def load(paths: Iterable[Path]) -> list[Run]:
    """What a later file has measured replaces the same solver's runs in an earlier one."""
    series: dict[str, list[Run]] = {}
    for path in paths:
        with path.open() as file:
            runs = map(parse, csv.DictReader(file))
            series |= group(runs, lambda r: f"{r.study} {r.problem} {r.form} {r.solver}")
    return [run for runs in series.values() for run in runs]


def select(runs: Iterable[Run], **wanted: str) -> list[Run]:
    return [r for r in runs if all(getattr(r, name) == value for name, value in wanted.items())]


def frontier(runs: Iterable[Run]) -> list[Run]:
    """The runs that no other beats in both time and error, from the fastest to the most exact."""
    best: list[Run] = []
    for run in sorted(runs, key=lambda r: r.seconds):
        if 0 < run.error < (best[-1].error if best else math.inf):
            best.append(run)
    return best


def time_for(runs: Iterable[Run], error: float) -> float:
    """Interpolates in log-log, and never extrapolates. Infinite if the error was not reached."""
    before = None
    for run in frontier(runs):
        if run.error <= error:
            if before is None:
                return run.seconds
            share = math.log(before.error / error) / math.log(before.error / run.error)
            return before.seconds * math.pow(run.seconds / before.seconds, share)
        before = run
    return math.inf
