"""`EXPRK`, the library's stepper as a method for `scipy.integrate.solve_ivp`.

An exponential step can span many oscillations, but `solve_ivp` seeks events only between the ends
of steps. So what SciPy sees as steps are the pieces of the library's trajectory, over each of which
the solution turns only a little. A piece is cut again wherever an event changes its sign.
"""

import functools
import warnings
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import LowLevelCallable
from scipy.integrate import DenseOutput, OdeSolver

from ._core import ConvergenceError
from ._event_watch import Point, watch_for_caller
from ._problem import Problem, Rhs
from ._space import Array

DEGREE = 8  # the highest of the library's pieces
NODES = chebyshev.chebpts2(DEGREE + 1)
SHARES = (NODES[1:-1] + 1) / 2  # of a piece, at its inner nodes
TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE))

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
        self._step_end = t0  # of the library's step
        self._sampler: Callable[[list[float]], list[Array]]  # of the latest piece
        self._whole: Piece | None = None  # that piece, if events are watched
        self._watch = watch_for_caller()

    def _step_impl(self) -> tuple[bool, str | None]:
        start = self.t, self.y
        if self._whole is None or self.t == self._whole.t:
            try:
                end = self._advance()
            except ConvergenceError as error:
                return False, str(error)
            self._sampler = self._problem.stepper.interpolate
            if self._watch:
                self._whole = self._piece_between(start, end)
        if self._watch and self._whole:
            end = self._watch.next_end(self._whole, self.t)
        self._ends = start, end
        self.t, self.y = end[0], end[1].copy()
        if abs(self.t) == np.finfo(float).max:
            self.t = self.t_bound  # which is infinite
        return True, None

    def _dense_output_impl(self) -> Piece:
        start, end = self._ends
        if self._whole and (self._whole.t_old, self._whole.t) == (start[0], end[0]):
            return self._whole
        return self._piece_between(start, end)

    def _piece_between(self, start: Point, end: Point) -> Piece:
        """Copies a part of the library's piece into arrays, which SciPy may keep or pickle."""
        inner = self._sampler((start[0] + (end[0] - start[0]) * SHARES).tolist())
        return Piece(start[0], end[0], np.array([start[1], *inner, end[1]]))

    def _advance(self) -> Point:
        """Rounding can spoil the dense output of a long step, which is then taken again."""
        for _ in range(MAX_ATTEMPTS - 1):
            self._reach_past_t()
            try:
                return self._problem.stepper.next_piece(self._step_end)
            except ConvergenceError:
                self._start_afresh(abs(self._step_end - self.t) / 10)
        self._reach_past_t()
        return self._problem.stepper.next_piece(self._step_end)

    def _reach_past_t(self) -> None:
        stepper = self._problem.stepper
        while self.t == self._step_end:  # a step may be too short to change t
            flag, t, _ = stepper.evolve(self._problem.t_end, True)
            counters = self._problem.counters()
            self.nfev, self.njev, self.nlu = (self._spent[n] + counters[n] for n in COUNTERS)
            if flag < 0:
                raise ConvergenceError(stepper.failure())
            self._step_end = t

    def _start_afresh(self, first_step: float) -> None:
        self._spent = {name: getattr(self, name) for name in COUNTERS}
        self._problem = self._pose(self.t, self.y, first_step=first_step)
        self._step_end = self.t


def on_columns(fun: Callable[..., ArrayLike]) -> Callable[[float, Array], Array]:
    """Calls a vectorized function with one state."""
    return lambda t, y: np.ravel(fun(t, y[:, None]))
