"""Tells `EXPRK` where its steps must end for `solve_ivp` to notice an event.

`solve_ivp` compares the signs of the events at the ends of each step. It misses two roots within
one step, and a root after which the event is undefined. No rule on the solution alone can prevent
that, so the events themselves are sampled inside each piece, which ends where a sign has changed.
SciPy then finds the root, and applies `terminal` and `direction`, as it does for any method.
"""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy.integrate import DenseOutput, solve_ivp

from ._space import Array

Point: TypeAlias = tuple[float, Array]

# For each piece. On a sinusoid they lie closer than the steps of BDF, at any tolerance.
SAMPLES = 16
# They narrow the gap between two samples to the precision of a double.
MAX_BISECTIONS = 50


def watch_for_caller() -> "EventWatch | None":
    """Gives a watch on the events of the `solve_ivp` that is making a solver, if it has any.

    SciPy passes a solver neither `events` nor `args`, so they are read from the calling frame.
    """
    frame = inspect.currentframe()
    frame = frame and frame.f_back
    while frame and frame.f_code.co_name == "__init__":  # also of subclasses
        frame = frame.f_back
    if frame is None or frame.f_code is not inspect.unwrap(solve_ivp).__code__:
        return None
    events, args = frame.f_locals.get("events"), frame.f_locals.get("args")
    if events is None:
        return None
    return EventWatch([events] if callable(events) else events, () if args is None else args)


class EventWatch:
    """Follows the signs of the events along consecutive pieces. Undefined signs are NaN."""

    def __init__(self, events: Sequence[Callable[..., Any]], args: Sequence[object]) -> None:
        self._events, self._args = events, args
        self._signs: list[float] = []  # at the latest sample that has been passed

    def next_end(self, piece: DenseOutput, start: float) -> Point:
        """Gives the first sample after `start` with a new sign, or else the end of the piece."""
        times = np.linspace(piece.t_old, piece.t, SAMPLES + 1)
        times = times[times > start if piece.t > start else times < start]
        with np.errstate(all="ignore"):
            self._signs = self._signs or self._signs_at(start, piece(start))
            for t, y in zip(times.tolist(), piece(times).T.copy(), strict=True):
                if end := self._advance(piece, start, t, y):
                    return end
                start = t
        return piece.t, piece(piece.t)

    def _advance(self, piece: DenseOutput, start: float, t: float, y: Array) -> Point | None:
        """Goes on to the sample at t, and gives any point up to there that has a new sign."""
        try:
            signs = self._signs_at(t, y)
        except Exception:  # as from math.log; a terminal root before it would spare the caller
            if found := self._search(piece, start, t):
                return found
            raise
        if signs == self._signs:
            return None
        if is_lost(self._signs, signs) and (found := self._search(piece, start, t)):
            return found
        old, self._signs = self._signs, signs
        return (t, y) if has_changed(old, signs) else None

    def _search(self, piece: DenseOutput, defined: float, undefined: float) -> Point | None:
        """Looks for a new sign just before an event stops being defined."""
        for _ in range(MAX_BISECTIONS):
            t = defined + (undefined - defined) / 2
            if t in (defined, undefined):
                break
            y = piece(t)
            try:
                signs = self._signs_at(t, y)
            except Exception:
                signs = [math.nan] * len(self._signs)
            if is_lost(self._signs, signs):
                undefined = t
            elif has_changed(self._signs, signs):
                self._signs = signs
                return t, y
            else:
                defined = t
        return None

    def _signs_at(self, t: float, y: Array) -> list[float]:
        return [sign(event(t, y, *self._args)) for event in self._events]


def sign(value: float) -> float:
    return 1 if value > 0 else -1 if value < 0 else 0 if value == 0 else math.nan


def is_lost(old: list[float], new: list[float]) -> bool:
    return any(math.isnan(b) and not math.isnan(a) for a, b in zip(old, new, strict=True))


def has_changed(old: list[float], new: list[float]) -> bool:
    """A step that ended on a zero would have SciPy count that root twice."""
    return any(abs(b) == 1 and b != a for a, b in zip(old, new, strict=True))
