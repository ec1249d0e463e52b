"""Tells `EXPRK` where its steps must end for `solve_ivp` to notice an event.

`solve_ivp` compares the signs of the events at the ends of each step. It misses two roots within
one step, and a root after which the event is undefined. No rule on the solution alone can prevent
that, so the events themselves are sampled inside each piece, which ends where a sign has changed.
SciPy then finds the root, and applies `terminal` and `direction`, as it does for any method.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.integrate import DenseOutput

from ._space import Array

# For each piece. On a sinusoid they lie closer than the steps of BDF, at any tolerance.
SAMPLES = 16
# They narrow the gap between two samples to the precision of a double.
MAX_BISECTIONS = 50


class EventWatch:
    """Follows the signs of the events along consecutive pieces. Undefined signs are NaN."""

    def __init__(self, events: Sequence[Callable[..., Any]], args: Sequence[object]) -> None:
        self._events, self._args = events, args
        self._signs: Array = np.empty(0)  # at the latest sample that has been passed

    def next_end(self, piece: DenseOutput, start: float) -> float:
        """Gives the first sample after `start` with a new sign, or else the end of the piece."""
        times = np.linspace(piece.t_old, piece.t, SAMPLES + 1)
        times = times[times > start if piece.t > start else times < start]
        with np.errstate(all="ignore"):
            if not self._signs.size:
                self._signs = self._signs_at(start, piece(start))
            for t, y in zip(times.tolist(), piece(times).T.copy(), strict=True):
                if (end := self._advance(piece, start, t, y)) is not None:
                    return end
                start = t
        return float(piece.t)

    def _advance(self, piece: DenseOutput, start: float, t: float, y: Array) -> float | None:
        """Goes on to the sample at t, and gives any time up to there that has a new sign."""
        try:
            signs = self._signs_at(t, y)
        except Exception:  # as from math.log; a terminal root before it would spare the caller
            if (found := self._search(piece, start, t)) is not None:
                return found
            raise
        if signs.tobytes() == self._signs.tobytes():
            return None
        if is_lost(self._signs, signs) and (found := self._search(piece, start, t)) is not None:
            return found
        old, self._signs = self._signs, signs
        return t if has_changed(old, signs) else None

    def _search(self, piece: DenseOutput, defined: float, undefined: float) -> float | None:
        """Looks for a new sign just before an event stops being defined."""
        for _ in range(MAX_BISECTIONS):
            t = defined + (undefined - defined) / 2
            if t in (defined, undefined):
                break
            try:
                signs = self._signs_at(t, piece(t))
            except Exception:
                signs = self._signs * np.nan
            if is_lost(self._signs, signs):
                undefined = t
            elif has_changed(self._signs, signs):
                self._signs = signs
                return t
            else:
                defined = t
        return None

    def _signs_at(self, t: float, y: Array) -> Array:
        point = (t, y, *self._args)
        return np.ravel(np.sign(np.array([event(*point) for event in self._events], float)))


def is_lost(old: Array, new: Array) -> bool:
    return bool((np.isnan(new) & ~np.isnan(old)).any())


def has_changed(old: Array, new: Array) -> bool:
    """A step that ended on a zero would have SciPy count that root twice."""
    return bool(((abs(new) == 1) & (new != old)).any())
