"""`EXPRK`, the library's stepper as a method for `scipy.integrate.solve_ivp`.

An exponential step can span many oscillations, but `solve_ivp` seeks events only between the ends
of steps. So what SciPy sees as steps are the pieces of the library's trajectory, over each of which
the solution turns only a little. A piece is cut again wherever an event changes its sign. Pieces
are spared where the caller has no use for them.
"""

import inspect
import warnings
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import LowLevelCallable
from scipy.integrate import DenseOutput, OdeSolver, solve_ivp

from ._dense import Cutter, Piece
from ._event_watch import EventWatch
from ._preconditioner import Factory
from ._problem import LARGEST, Problem, Rhs, arguments
from ._run import Run
from ._space import Array


class Ends(DenseOutput):  # type: ignore[misc]
    """The output of a step that leads from one time of `t_eval` to the next."""

    def __init__(self, t_old: float, t: float, first: Array, last: Array) -> None:
        super().__init__(t_old, t)
        self.states = np.stack([first, last], axis=1)

    def _call_impl(self, t: Array) -> Array:
        if ((t != self.t_old) & (t != self.t)).any():
            raise ValueError("for times between those of t_eval, pass dense_output=True")
        return np.array(self.states[:, (t == self.t).astype(int)])


class EXPRK(OdeSolver):  # type: ignore[misc]
    """An exponential Runge-Kutta method for `scipy.integrate.solve_ivp`.

    The Jacobian of `fun` is treated exactly, and the rest explicitly. With `linear`, the equation
    is y' = A y + fun(t, y) instead.

    Parameters
    ----------
    fun, t0, y0, t_bound, vectorized
        As for `scipy.integrate.OdeSolver`; `solve_ivp` passes them.
    rtol, atol, jac, jac_sparsity, first_step, max_step : optional
        As for `scipy.integrate.BDF`.
    linear, mass, engine, nonnegative, threads : optional
        As for `solve`.
    preconditioner : callable, optional
        As for `solve`, but it gets no `args`.
    scheme : str, optional
        What `solve` calls `method`.
    **extraneous
        Ignored, with a warning.

    Notes
    -----
    `solve_ivp` seeks events only between the ends of steps. So a step is reported as pieces over
    which the solution turns little, and the events are sampled 16 times in each. SciPy does not
    pass a solver `events`, `t_eval` or `dense_output`, so they are read from the calling frame.
    `nfev` includes the calls for difference quotients.

    Examples
    --------
    >>> from scipy.integrate import solve_ivp
    >>> sol = solve_ivp(lambda t, y: 1000 * (1 - y), (0, 1), [0.0], method=exprk.EXPRK)
    >>> sol.y[:, -1].round(4)
    array([1.])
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
        preconditioner: Factory | None = None,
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
        problem = Problem(
            on_columns(fun) if is_wrapped else fun,
            t0,
            y0,
            t_bound,
            linear=linear,
            rtol=rtol,
            atol=atol,
            jac=jac,
            jac_sparsity=jac_sparsity,
            mass=mass,
            preconditioner=preconditioner,
            method=scheme,
            engine=engine,
            first_step=first_step,
            max_step=max_step,
            nonnegative=nonnegative,
            threads=threads,
        )
        self.t: float = t0
        self.y: Array = problem.y0.copy()
        self._run = Run(problem, None, detects_changes=False)
        self._cutter = Cutter(self._run)
        self._piece: Piece | None = None  # the latest, once it has been copied
        self._nadams = 0

        caller = arguments_of_caller()
        events, t_eval = caller.get("events"), caller.get("t_eval")
        self._watch = None
        if events is not None:
            functions = [events] if callable(events) else events
            self._watch = EventWatch(functions, arguments(caller.get("args")))
        self._needs_pieces = bool(self._watch or caller.get("dense_output", True))
        self._times: deque[float] = deque()  # of t_eval, to which the steps then lead
        if t_eval is not None and not self._needs_pieces:
            ends = {*map(float, t_eval), problem.t_end} - {t0}
            self._times.extend(sorted(ends, reverse=problem.direction < 0))
        self._visits = bool(self._times)

    def _step_impl(self) -> tuple[bool, str | None]:
        self._y_old = self.y
        has_moved = self._visit() if self._visits else self._follow()
        counters = self._run.problem.stepper.counters()
        self.nfev, self.njev, self.nlu = counters["nfev"], counters["njev"], counters["nlu"]
        if abs(self.t) == LARGEST:
            self.t = self.t_bound  # which is infinite
        return (True, None) if has_moved else (False, self._run.message)

    def _visit(self) -> bool:
        if not self._run.reach(self._times[0]):
            return False
        self.t, self.y = self._times.popleft(), self._run.y
        return True

    def _follow(self) -> bool:
        cutter = self._cutter
        if self.t == cutter.t:
            self._piece = None
            if not self._needs_pieces and cutter.reach_past() and self._was_multistep():
                cutter.skip()  # such a step is short, and costs less than a piece
            elif not cutter.advance():
                return False
        self.t = self._watch.next_end(self._whole(), self.t) if self._watch else cutter.t
        self.y = cutter.y.copy() if self.t == cutter.t else self._whole()(self.t)
        return True

    def _was_multistep(self) -> bool:
        before, self._nadams = self._nadams, self._run.problem.stepper.counters()["nadams"]
        return self._nadams > before

    def _whole(self) -> Piece:
        self._piece = self._piece or self._cutter.piece()
        return self._piece

    def _dense_output_impl(self) -> DenseOutput:
        return Ends(self.t_old, self.t, self._y_old, self.y) if self._visits else self._whole()


def arguments_of_caller() -> Mapping[str, Any]:
    """Gives the variables of the `solve_ivp` that is making a solver, or none."""
    frame = inspect.currentframe()
    frame = frame and frame.f_back
    while frame and frame.f_code.co_name == "__init__":  # also of subclasses
        frame = frame.f_back
    is_scipy = frame and frame.f_code is inspect.unwrap(solve_ivp).__code__
    return frame.f_locals if frame and is_scipy else {}


def on_columns(fun: Callable[..., ArrayLike]) -> Callable[[float, Array], Array]:
    """Calls a vectorized function with one state."""
    return lambda t, y: np.ravel(fun(t, y[:, None]))
