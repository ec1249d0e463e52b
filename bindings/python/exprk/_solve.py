"""`solve`, which integrates from the start to the end of an interval."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import LowLevelCallable
from scipy.sparse.linalg import LinearOperator

from ._core import ROOT_RETURN
from ._problem import Problem, Rhs
from ._space import Array, Space, reals

Event: TypeAlias = Callable[..., float]

TIME_FUZZ = 4 * np.finfo(float).eps  # times this close are equal
MESSAGES = {0: "The integration reached the end of t_span.", 1: "A terminal event occurred."}


@dataclass
class Result:
    """What `solve` found. The fields that `solve_ivp` has too are shaped as there."""

    t: Array = field(repr=False)
    y: Array = field(repr=False)  # of shape y0.shape + t.shape
    success: bool
    status: int  # 0 at the end of t_span, 1 at a terminal event, -1 after a failure
    message: str
    t_events: list[Array] | None = field(repr=False)
    y_events: list[Array] | None = field(repr=False)  # each of shape (count,) + y0.shape
    y_error: Array | None = field(repr=False)  # the estimate of y less the true solution
    nfev: int  # calls of g, those for difference quotients included
    njev: int
    nlu: int
    nsteps: int
    nrejected: int
    nmatvec: int  # products with A
    engine: str  # of the last step
    nadams: int  # of the steps, those of the multistep method
    nstiff: int  # those in which g was stiff; if they are most, move more of g into `linear`


def solve(
    g: Rhs | None,
    t_span: Sequence[float] | Array,
    y0: ArrayLike,
    *,
    linear: object = None,
    rtol: ArrayLike | None = None,
    atol: ArrayLike | None = None,
    t_eval: ArrayLike | None = None,
    args: Iterable[Any] = (),
    events: Event | Sequence[Event] | None = None,
    jac: object = None,
    jac_sparsity: object = None,
    mass: object = None,
    method: str | None = None,
    engine: str = "auto",
    step: float | None = None,
    first_step: float | None = None,
    max_step: float = np.inf,
    nonnegative: ArrayLike = False,
    estimate_error: bool = False,
    progress: bool | Callable[[float], object] = False,
    threads: int = 1,
    max_vectors: int | None = None,
) -> Result:
    """Solves M y' = A y + g(t, y), treating A exactly and g explicitly.

    Parameters
    ----------
    g
        `g(t, y, *args)` gives an array shaped as y. It may also be None, for 0, or a
        `scipy.LowLevelCallable` of type `int (double t, double *y, double *out, void *data)`.
    t_span
        The first and the last time, in either order.
    y0
        The first state, of any shape. The solution is complex if y0, A or M is.
    linear
        A: a 1-D array of diagonal entries, a dense or sparse matrix, a `LinearOperator`, a `Grid`
        or a `Kronecker`. Without it g may be stiff, and its Jacobian takes the place of A.
    rtol, atol
        The tolerances of each step, as numbers or for each component; by default 1e-3 and 1e-6.
    t_eval
        The times to return, in the direction of t_span; by default the end of every step.
    args
        Further arguments for g, jac and the events.
    events
        Functions `event(t, y, *args)` whose changes of sign are located. Their attributes
        `terminal` and `direction` are as for `solve_ivp`.
    jac, jac_sparsity
        Without `linear`: the Jacobian of g, as a function `jac(t, y, *args)` that gives a matrix or
        as a constant approximation in any form of A; or else the pattern of its entries.
    mass
        M, constant and nonsingular: a dense or sparse matrix, or a 1-D diagonal.
    method, engine
        The name of a method, such as "expRK4s6", and of an engine for the phi functions.
    step
        A fixed step size, which turns off the error test.
    first_step, max_step
        The size of the first adaptive step, and a bound on all.
    nonnegative
        True, or a Boolean mask of the components that must not fall below 0.
    estimate_error
        Whether to estimate the global error, as `y_error`, for about twice the work.
    progress
        True for a progress bar, which needs tqdm, or a function to call now and then with the time.
    threads
        The number of threads. With more than 1, calls of g may overlap.
    max_vectors
        A limit on the solver's memory, in copies of the state. It lowers the order to fit.

    Returns
    -------
    Result
        After a failure `success` is False, `message` gives the cause, and `t` and `y` stop short.
    """
    span = reals(t_span, "t_span")
    if span.shape != (2,):
        raise ValueError(f"t_span has shape {span.shape}, but must be the first and the last time")
    t0, t_end = span.tolist()
    times = None if t_eval is None else output_times(t_eval, t0, t_end)
    args = tuple(args)
    problem = Problem(
        with_args(g, args),
        t0,
        y0,
        t_end,
        linear=linear,
        rtol=rtol,
        atol=atol,
        jac=with_args(jac, args),
        jac_sparsity=jac_sparsity,
        mass=mass,
        method=method,
        engine=engine,
        step=step,
        first_step=first_step,
        max_step=max_step,
        nonnegative=nonnegative,
        threads=threads,
    )
    if max_vectors is not None:
        problem.stepper.set_max_vectors(max_vectors)
    watched = [] if events is None else [events] if callable(events) else events
    run = Run(problem, [Watch(event, args) for event in watched], estimate_error)
    with reporter(progress, t0, t_end) as report:
        status = run.integrate(times, report)
    space, watches = problem.space, None if events is None else run.watches
    return Result(
        t=np.array(run.t, float),
        y=np.moveaxis(stack(run.y, space), 0, -1),
        success=status >= 0,
        status=status,
        message=MESSAGES.get(status) or problem.stepper.failure(),
        t_events=None if watches is None else [np.array(watch.t) for watch in watches],
        y_events=None if watches is None else [stack(watch.y, space) for watch in watches],
        y_error=None if run.errors is None else np.moveaxis(stack(run.errors, space), 0, -1),
        **problem.counters(),
    )


def output_times(t_eval: ArrayLike, t0: float, t_end: float) -> list[float]:
    times = reals(t_eval, "t_eval")
    if times.ndim != 1:
        raise ValueError(f"t_eval has shape {times.shape}, but must be 1-D")
    if not ((min(t0, t_end) <= times) & (times <= max(t0, t_end)) & np.isfinite(times)).all():
        raise ValueError(f"t_eval must lie within t_span, {(t0, t_end)}")
    if (np.diff(times) * (-1 if t_end < t0 else 1) <= 0).any():
        raise ValueError("t_eval must be strictly sorted in the direction of t_span")
    return list(times.tolist())


def with_args(function: Any, args: tuple[Any, ...]) -> Any:  # noqa: ANN401
    """Binds `args` to a Python function of (t, y), and leaves anything else as it is."""
    if (
        not args
        or not callable(function)
        or isinstance(function, LinearOperator | LowLevelCallable)
    ):
        return function
    return lambda t, y: function(t, y, *args)


def stack(states: list[Array], space: Space) -> Array:
    return np.array(states, space.dtype).reshape(len(states), *space.shape)


@contextmanager
def reporter(
    progress: bool | Callable[[float], object], t0: float, t_end: float
) -> Iterator[Callable[[float], object] | None]:
    """Gives the function that takes the time reached."""
    if callable(progress) or not progress:
        yield progress if callable(progress) else None
        return
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise ImportError("progress=True needs tqdm: pip install tqdm") from None
    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, bar_format=layout) as bar:

        def show(t: float) -> None:
            bar.n = (t - t0) / (t_end - t0) if t_end != t0 else 1.0
            bar.set_description(f"t = {t:<9.4g}")

        yield show


class Watch:
    """An event function, and where it has changed sign."""

    def __init__(self, event: Event, args: tuple[Any, ...]) -> None:
        terminal = getattr(event, "terminal", None) or 0
        if terminal < 0 or terminal != int(terminal):
            raise ValueError(f"an event's `terminal` is {terminal}, but must be a bool or a count")
        self.limit = terminal or np.inf
        self.direction = int(np.sign(getattr(event, "direction", 0)))
        self.function = with_args(event, args)
        self.t: list[float] = []
        self.y: list[Array] = []

    def __call__(self, t: float, y: Array) -> float:
        value = self.function(t, y)
        if isinstance(value, float):
            return value
        array = reals(value, "an event's value")
        if array.size != 1:
            raise ValueError(f"an event's value has shape {array.shape}, but must be a number")
        return float(array.item())


class Run:
    """Drives a problem's stepper, and gathers the outputs and events."""

    def __init__(self, problem: Problem, watches: list[Watch], estimate_error: bool) -> None:
        self.problem, self.watches = problem, watches
        self.reached = problem.t0
        self.t: list[float] = []
        self.y: list[Array] = []
        self.errors: list[Array] | None = [] if estimate_error else None

    def integrate(self, times: list[float] | None, report: Callable[[float], object] | None) -> int:
        """Gives the status. With `times` None, records every step."""
        problem = self.problem
        if problem.is_trivial:
            for t in [problem.t0, problem.t_end] if times is None else times:
                self._record(t, problem.y0)
            return 0
        stepper, watches = problem.stepper, self.watches
        stepper.set_error_estimation(int(self.errors is not None))
        if watches:
            directions = [watch.direction for watch in watches]
            stepper.set_events(lambda t, y: [watch(t, y.copy()) for watch in watches], directions)
        if report:
            stepper.set_progress(report)
        status = self._follow_steps() if times is None else self._visit(times)
        if report:
            report(self.reached)
        return status

    def _follow_steps(self) -> int:
        status = 0
        self._record(self.problem.t0, self.problem.y0)
        while status == 0 and self.reached != self.problem.t_end:
            status, y = self._evolve(self.problem.t_end, one_step=True)
            if self.reached != self.t[-1]:
                self._record(self.reached, y)
        return status

    def _visit(self, times: list[float]) -> int:
        """Goes on to the end of the interval, where there may be events or a failure."""
        status, y = 0, self.problem.y0
        for i, t in enumerate([*times, self.problem.t_end]):
            while status == 0 and not self._has_reached(t):
                status, y = self._evolve(t, one_step=False)
            if i < len(times) and status >= 0 and self._has_reached(t):
                self._record(t, y)
        return status

    def _has_reached(self, t: float) -> bool:
        """The library cannot tell times within rounding of t0 or of t_end from those two."""
        return bool((t - self.reached) * self.problem.direction <= TIME_FUZZ * abs(t))

    def _evolve(self, t_out: float, one_step: bool) -> tuple[int, Array]:
        stepper = self.problem.stepper
        flag, self.reached, y = stepper.evolve(t_out, one_step)
        if flag != ROOT_RETURN:
            return -1 if flag < 0 else 0, y
        for watch, found in zip(self.watches, stepper.found_events(), strict=True):
            if found:
                watch.t.append(self.reached)
                watch.y.append(y)
        return int(any(len(watch.t) >= watch.limit for watch in self.watches)), y

    def _record(self, t: float, y: Array) -> None:
        self.t.append(t)
        self.y.append(y)
        if self.errors is not None:
            is_first = self.reached == self.problem.t0
            self.errors.append(0 * y if is_first else self.problem.stepper.global_error())
