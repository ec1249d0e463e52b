"""`EXPRK`, the library's stepper as a method for `scipy.integrate.solve_ivp`.

An exponential step can span many oscillations, and its dense output lasts only until the next
step. But `solve_ivp` seeks events only between the ends of steps, and keeps dense output for ever.
So each step is cut into pieces, which are what SciPy sees as steps: short enough that the solution
turns only a little, and that a polynomial through the dense output meets the tolerances. A
piece is cut again wherever an event changes its sign.
"""

import functools
import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import LowLevelCallable
from scipy.integrate import DenseOutput, OdeSolver

from ._core import ConvergenceError
from ._event_watch import watch_for_caller
from ._problem import Problem, Rhs
from ._space import Array

DEGREE = 8
NODES = chebyshev.chebpts2(DEGREE + 1)
TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE))

# The last two coefficients of a piece, in tolerances. They are several times its error.
MAX_TAIL = 0.5
# The coefficients of degrees 3 and 4, over those of 1 and 2. A sinusoid reaches this at about a
# third of its period, so a piece holds at most one of its zeros.
MAX_TURN = 0.05
# The library's dense output is only as accurate as the tolerance at the start of its step. After so
# many trials in one step, pieces are held to no more, lest noise keep them short for ever.
STRICT_TRIALS = 100
# Rounding the time of a node moves y too. A piece may be off by what y does in this many ulps of t.
TIME_NOISE = 16
SAFETY, MIN_FACTOR, MAX_FACTOR = 0.85, 0.1, 10.0  # for the length of the next piece

# Attempts at a step whose dense output fails, each a tenth as long as the one before.
MAX_ATTEMPTS = 6

COUNTERS = ("nfev", "njev", "nlu")


class Piece(DenseOutput):  # type: ignore[misc]
    """The polynomial through the rows of `values`, at Chebyshev points from t_old to t."""

    def __init__(self, t_old: float, t: float, values: Array) -> None:
        super().__init__(t_old, t)
        self.first, self.last = values[0].copy(), values[-1].copy()
        self.series = TO_SERIES @ (values - self.first)

    def _call_impl(self, t: Array) -> Array:
        times = np.atleast_1d(t)
        x = 2 * (times - self.t_old) / (self.t - self.t_old) - 1
        y = self.first + chebyshev.chebvander(x, DEGREE) @ self.series
        # The search for an event needs the signs that it saw at the ends.
        y[times == self.t_old], y[times == self.t] = self.first, self.last
        return np.asarray(y.T if t.ndim else y[0])

    def part(self, t_old: float, y_old: Array, t: float, y: Array) -> "Piece":
        """The same polynomial between two of its points."""
        if (t_old, t) == (self.t_old, self.t):
            return self
        return Piece(t_old, t, np.array([y_old, *self(inner_times(t_old, t)).T, y]))


class EXPRK(OdeSolver):  # type: ignore[misc]
    """An exponential Runge-Kutta method: `solve_ivp(fun, t_span, y0, method=exprk.EXPRK)`.

    The Jacobian of `fun` is treated exactly, and the rest explicitly. With `linear`, the equation
    is y' = linear @ y + fun(t, y) instead. The options are those of `exprk.solve`, whose `method`
    is `scheme` here.
    """

    def __init__(
        self,
        fun: Rhs,
        t0: float,
        y0: ArrayLike,
        t_bound: float,
        vectorized: bool = False,
        *,
        rtol: ArrayLike | None = None,
        atol: ArrayLike | None = None,
        jac: object = None,
        jac_sparsity: object = None,
        first_step: float | None = None,
        max_step: float = np.inf,
        linear: object = None,
        mass: object = None,
        scheme: str | None = None,
        engine: str = "auto",
        nonnegative: ArrayLike = False,
        threads: int = 1,
        **extraneous: object,
    ) -> None:
        if extraneous:
            names = ", ".join(f"`{name}`" for name in extraneous)
            warnings.warn(f"These arguments have no effect for EXPRK: {names}.", stacklevel=3)
        super().__init__(fun, t0, y0, t_bound, vectorized, support_complex=True)
        is_wrapped = vectorized and not isinstance(fun, LowLevelCallable)
        self._pose = functools.partial(
            Problem,
            on_columns(fun) if is_wrapped else fun,
            t_end=t_bound,
            linear=linear,
            rtol=rtol,
            atol=atol,
            jac=jac,
            jac_sparsity=jac_sparsity,
            mass=mass,
            method=scheme,
            engine=engine,
            step=None,
            max_step=max_step,
            nonnegative=nonnegative,
            threads=threads,
        )
        self._problem = self._pose(t0, y0, first_step=first_step)
        self._spent = dict.fromkeys(COUNTERS, 0)  # by the steppers before this one
        self.t: float = t0
        self.y: Array = self._problem.y0
        self._start, self._end = self.y, (self.t, self.y)  # of the library's step
        self._trials = 0  # of pieces in that step
        self._length = np.inf  # to try for the next piece
        self._whole: Piece | None = None  # of which SciPy has had a part
        self._watch = watch_for_caller()

    def _step_impl(self) -> tuple[bool, str | None]:
        if self._whole is None or self.t == self._whole.t:
            try:
                self._whole = self._advance()
            except ConvergenceError as error:
                return False, str(error)
        self._piece = self._whole
        if self._watch:
            end = self._watch.next_end(self._whole, self.t)
            self._piece = self._whole.part(self.t, self.y, *end)
        self.t, self.y = self._piece.t, self._piece.last.copy()
        if abs(self.t) == np.finfo(float).max:
            self.t = self.t_bound  # which is infinite
        return True, None

    def _dense_output_impl(self) -> Piece:
        return self._piece

    def _advance(self) -> Piece:
        """Rounding can spoil the dense output of a long step, which is then taken again."""
        for _ in range(MAX_ATTEMPTS - 1):
            self._reach_past_t()
            try:
                return self._next_piece()
            except ConvergenceError:
                self._start_afresh(abs(self._end[0] - self.t) / 10)
        self._reach_past_t()
        return self._next_piece()

    def _reach_past_t(self) -> None:
        stepper = self._problem.stepper
        while self.t == self._end[0]:  # a step may be too short to change t
            self._start, self._trials = self.y, 0
            flag, t, y = stepper.evolve(self._problem.t_end, True)
            counters = self._problem.counters()
            self.nfev, self.njev, self.nlu = (self._spent[n] + counters[n] for n in COUNTERS)
            if flag < 0:
                raise ConvergenceError(stepper.failure())
            self._end = (t, y)

    def _start_afresh(self, first_step: float) -> None:
        self._spent = {name: getattr(self, name) for name in COUNTERS}
        self._problem = self._pose(self.t, self.y, first_step=first_step)
        self._end = (self.t, self.y)

    def _next_piece(self) -> Piece:
        t_end, y_end = self._end
        shortest = TIME_NOISE * math.ulp(self.t)
        while True:
            self._trials += 1
            count = max(1.0, np.ceil(abs(t_end - self.t) / max(self._length, shortest)))
            t = t_end if count == 1 else self.t + (t_end - self.t) / count
            times = inner_times(self.t, t)
            inner = self._problem.stepper.interpolate(times.tolist() + [t] * int(count > 1))
            values = np.array([self.y, *inner] + [y_end] * int(count == 1))
            piece = Piece(self.t, t, values)
            room, was_shortest = self._room(piece, values), self._length <= shortest
            self._length = abs(t - self.t) * min(max(SAFETY * room, MIN_FACTOR), MAX_FACTOR)
            if room >= 1 or was_shortest:
                return piece

    def _room(self, piece: Piece, values: Array) -> float:
        """Gives the factor by which the piece could be longer."""
        size, length = abs(values).max(axis=0), abs(piece.t - piece.t_old)
        if self._trials > STRICT_TRIALS:
            size = np.maximum(size, abs(self._start))
        scale = self._problem.atol + self._problem.rtol * size + np.finfo(float).tiny
        scale += TIME_NOISE * math.ulp(piece.t) / length * abs(piece.series[1])
        squares = ((abs(piece.series) / scale) ** 2).mean(axis=1).tolist()
        move, bend, tail = ((squares[k] + squares[k + 1]) ** 0.5 for k in (1, 3, DEGREE - 1))
        excess = max(
            (tail / MAX_TAIL) ** (1 / (DEGREE - 1)), (bend / (MAX_TURN * move + MAX_TAIL)) ** 0.5
        )
        return float(1 / excess) if excess > 0 else np.inf


def inner_times(t_old: float, t: float) -> Array:
    return np.asarray(t_old + (t - t_old) * ((NODES[1:-1] + 1) / 2))


def on_columns(fun: Callable[..., ArrayLike]) -> Callable[[float, Array], Array]:
    """Calls a vectorized function with one state."""
    return lambda t, y: np.ravel(fun(t, y[:, None]))
