"""Dense output: the pieces of the library's trajectory, copied into arrays.

They are SciPy's kind of interpolant, which may be pickled and outlives the solver.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import DenseOutput, OdeSolution

from ._core import ConvergenceError
from ._run import TIME_FUZZ, Run
from ._space import Array

# Attempts at a step whose dense output fails, each a tenth as long as the one before.
MAX_ATTEMPTS = 6


@cache
def nodes(degree: int) -> Array:
    """Gives Chebyshev points from 0 to 1."""
    return np.asarray((1 - np.cos(np.linspace(0, np.pi, degree + 1))) / 2)


@cache
def lagrange(degree: int) -> tuple[Array, Array]:
    """For each node but the first, gives the other nodes and its distances from them."""
    others = np.array([np.delete(nodes(degree), j) for j in range(1, degree + 1)])
    return others, nodes(degree)[1:, None] - others


class Piece(DenseOutput):  # type: ignore[misc]
    """The polynomial through flat states at the nodes from t_old to t.

    The search for an event needs the signs that it saw at the ends, so those are exact. So is a
    component that does not move.
    """

    def __init__(self, t_old: float, t: float, first: Array, later: list[Array]) -> None:
        super().__init__(t_old, t)
        self.first, self.last = first.ravel(), later[-1].ravel()
        self.moves = np.array(later).reshape(len(later), self.first.size) - self.first

    def _call_impl(self, t: Array) -> Array:
        if t.ndim == 0 and t in (self.t_old, self.t):
            return (self.last if t == self.t else self.first).copy()
        others, distances = lagrange(len(self.moves))
        share = (t - self.t_old) / ((self.t - self.t_old) or 1)
        y = ((share[..., None, None] - others) / distances).prod(axis=-1) @ self.moves + self.first
        if t.ndim:
            y[t == self.t] = self.last
        return np.asarray(y.T)


class Solution(OdeSolution):  # type: ignore[misc]
    """The solution as a function of time, for states of any shape."""

    def __init__(self, t0: float, y0: Array, pieces: list[Piece]) -> None:
        pieces = pieces or [Piece(t0, t0, y0, [y0])]
        super().__init__([t0, *(piece.t for piece in pieces)], pieces)
        self.shape = y0.shape

    def __call__(self, t: ArrayLike) -> Array:
        times = np.asarray(t, float)
        fuzz = TIME_FUZZ * max(abs(self.t_min), abs(self.t_max))
        if not ((self.t_min - fuzz <= times) & (times <= self.t_max + fuzz)).all():
            raise ValueError(f"the solution is known only from t = {self.t_min} to {self.t_max}")
        flat = super().__call__(times.ravel()) if times.size else np.empty(0)
        return np.reshape(flat, self.shape + times.shape)


class Cutter:
    """Follows a run piece by piece. `t` and `y` are at the end of the latest."""

    def __init__(self, run: Run) -> None:
        self.run, self.t, self.y = run, run.t, run.y

    def reach_past(self) -> bool:
        """Takes a step, unless some of the last is left. Gives False at the end of the run."""
        while self.t == self.run.t and self.run.step():  # a step may be too short to change t
            pass
        return self.t != self.run.t and self.run.status >= 0

    def skip(self) -> None:
        """Goes to the end of the step, with no piece."""
        self.run.problem.stepper.skip_pieces()
        self.t, self.y = self.run.t, self.run.y

    def advance(self) -> bool:
        """Moves on by a piece, if there is one.

        Rounding can spoil the dense output of a long step, which is then taken again. That would
        lose an estimate of the global error.
        """
        run, stepper = self.run, self.run.problem.stepper
        for left in reversed(range(1 if run.problem.estimates_error else MAX_ATTEMPTS)):
            if not self.reach_past():
                break
            try:
                t, self._degree = stepper.next_piece(run.t)
            except ConvergenceError as error:
                shorter = (run.t - self.t) / 10
                run.restart(self.t, self.y)
                stepper.set_first_step(shorter)
                if not left:
                    run.fail(str(error))
            else:
                self._start = self.t, self.y
                self.t, self.y = t, stepper.interpolate([t])[0]
                return True
        return False

    def piece(self) -> Piece:
        t_old, first = self._start
        times = t_old + (self.t - t_old) * nodes(self._degree)[1:-1]
        inner = self.run.problem.stepper.interpolate(times.tolist())
        return Piece(t_old, self.t, first, [*inner, self.y])
