"""`solve`, which integrates from the start to the end of an interval."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._dense import Cutter, Piece, Solution
from ._preconditioner import Factory
from ._problem import Problem, Rhs
from ._run import Event, Run, Stack
from ._space import Array, reals
from ._statistics import counters, log_of, rejections


@dataclass
class Result:
    """What `solve` found. The fields that `solve_ivp` has too are shaped as there.

    Attributes
    ----------
    t : ndarray
        The times of the outputs.
    y : ndarray
        The states at those times, of shape ``y0.shape + t.shape``.
    success : bool
        False after a failure. The outputs then stop short.
    status : int
        0 at the end of `t_span`, 1 at a terminal event, and -1 after a failure.
    message : str
        Why the run ended.
    t_events, y_events : list of ndarray or None
        For each event, its times, and the states there along a first axis.
    y_error : ndarray or None
        With `estimate_error`, the estimate of `y` less the true solution.
    nfev, njev, nlu : int
        Calls of g, those for difference quotients included; Jacobians; and factorisations or
        preconditioners.
    nsteps, nrejected, nmatvec : int
        Accepted steps, rejected attempts, and products with A.
    engine : str
        The engine of the last step.
    nadams, nstiff : int
        The steps of the multistep method, and those in which g was stiff. If the latter are most
        of the steps, move more of g into `linear`.
    sol : scipy.integrate.OdeSolution or None
        With `dense_output`, ``sol(t)`` gives the solution at times that the run covered, in the
        shape ``y0.shape + np.shape(t)``.
    rejections : dict
        The number of rejected attempts for each reason that occurred, the commonest first.
    log : numpy.recarray or None
        With `log`, a record of each attempt at a step. Its fields are `t`, `h`, `accepted`,
        `reason`, `error`, `order`, `method`, `engine`, `dimension`, `products`, `solves` and
        `stiffness`, which the manual's page on the log explains.

    Examples
    --------
    >>> sol = exprk.solve(lambda t, y: y**2, (0, 0.5), [1.0], rtol=1e-8, log=True)
    >>> print(sol.success, sol.y[0, -1].round(4), sol.log.accepted.sum() == sol.nsteps)
    True 2.0 True
    """

    t: Array = field(repr=False)
    y: Array = field(repr=False)
    success: bool
    status: int
    message: str
    t_events: list[Array] | None = field(repr=False)
    y_events: list[Array] | None = field(repr=False)
    y_error: Array | None = field(repr=False)
    nfev: int
    njev: int
    nlu: int
    nsteps: int
    nrejected: int
    nmatvec: int
    engine: str
    nadams: int
    nstiff: int
    sol: Solution | None = field(repr=False)
    rejections: dict[str, int]
    log: Array | None = field(repr=False)


def solve(
    g: Rhs | None,
    t_span: Sequence[float] | Array,
    y0: ArrayLike,
    *,
    linear: object = None,
    rtol: ArrayLike | None = None,
    atol: ArrayLike | None = None,
    t_eval: ArrayLike | None = None,
    dense_output: bool = False,
    callback: Callable[[float, Array], object] | None = None,
    args: Iterable[Any] | None = None,
    events: Event | Sequence[Event] | None = None,
    jac: object = None,
    jac_sparsity: object = None,
    mass: object = None,
    preconditioner: Factory | None = None,
    ensemble: bool | None = None,
    method: str | None = None,
    engine: str = "auto",
    step: float | None = None,
    first_step: float | None = None,
    max_step: float = np.inf,
    nonnegative: ArrayLike = False,
    estimate_error: bool = False,
    log: bool = False,
    progress: bool | Callable[[float], object] = False,
    threads: int = 1,
    max_vectors: int | None = None,
) -> Result:
    """Solves M y' = A y + g(t, y), treating A exactly and g explicitly.

    Parameters
    ----------
    g : callable or None
        ``g(t, y, *args)`` gives an array shaped as y. A NaN in it asks for a smaller step. None
        stands for 0. A `scipy.LowLevelCallable` has the type
        ``int (double t, double *y, double *out, void *data)``.
    t_span : pair of float
        The first and the last time, in either order.
    y0 : array_like
        The first state, of any shape. The solution is complex if y0, A or M is.
    linear : array_like, sparse array or LinearOperator, optional
        A. A number, or an array that broadcasts to the state, multiplies it entry by entry, and so
        does a flat array of its size. A matrix or `LinearOperator` acts on the flattened state.
        `Blocks`, `Grid` and `Kronecker` are faster where they apply. Without `linear` g may be
        stiff, and its Jacobian takes the place of A.
    rtol, atol : float or array_like, optional
        The tolerances of each step, for all components or for each; by default 1e-3 and 1e-6.
    t_eval : array_like, optional
        The times of the outputs, in the direction of `t_span`; by default the end of every step.
    dense_output : bool, optional
        Whether to keep the solution as a function of time, `Result.sol`. That holds 4 to 9 states
        for each step, and more where a step spans many oscillations.
    callback : callable, optional
        ``callback(t, y)`` gets each output as it is found, and the result keeps only the last. To
        change the state or the parameters on the way, use an `Integrator`.
    args : tuple, optional
        Further arguments for g, `jac`, `preconditioner` and the events.
    events : callable or list of callable, optional
        Functions ``event(t, y, *args)`` whose changes of sign are located, inside steps too. A zero
        at the first time does not count. The attributes `terminal` and `direction` are as for
        `solve_ivp`.
    jac : callable or a form of A, optional
        Without `linear`, the Jacobian of g. ``jac(t, y, *args)`` gives a dense or sparse matrix, or
        a stack of one for each member of an ensemble. A constant one need only be an approximation.
        The default is difference quotients: a dense matrix for up to 1,000 real unknowns, and above
        that products, or a sparse matrix whose pattern is found from g.
    jac_sparsity : array_like or sparse array, optional
        The pattern for those quotients. A build without KLU uses only its bandwidths.
    mass : array_like or sparse array, optional
        M, constant and nonsingular: a matrix, or a 1-D diagonal.
    preconditioner : callable, optional
        ``preconditioner(t, y, gamma, *args)`` gives a function or `LinearOperator` that maps a flat
        r to the solution x of (M - gamma A) x = r, exactly or roughly. Without `linear`, A is the
        Jacobian at (t, y). It is called anew only when the last no longer serves, and not at all
        while an engine without solves is cheaper.
    ensemble : bool, optional
        Whether the first axis of the state counts independent members, each of which must meet the
        tolerances alone. `linear`, a constant `jac`, `jac_sparsity` and `mass` may then be those of
        one member. By default it is true if a diagonal, `Blocks`, `Grid` or `Kronecker` is
        repeated along that axis.
    method, engine : str, optional
        The name of a method, such as "expRK4s6", and of an engine for the phi functions, such as
        "krylov". By default both are chosen as the run goes.
    step : float, optional
        A fixed step size, which turns off the error test.
    first_step, max_step : float, optional
        The size of the first adaptive step, and a bound on all. Set the bound if g has brief
        pulses.
    nonnegative : bool or array_like of bool, optional
        The components that must not fall below 0.
    estimate_error : bool, optional
        Whether to estimate the global error, as `Result.y_error`, for about twice the work.
    log : bool, optional
        Whether to record each attempt at a step, as `Result.log`.
    progress : bool or callable, optional
        True for a progress bar, which needs tqdm, or a function that gets the time reached ten
        times a second.
    threads : int, optional
        The number of threads. With more than 1, calls of g may overlap.
    max_vectors : int, optional
        A limit on the solver's memory, in copies of the state. It lowers the order to fit.

    Returns
    -------
    Result
        After a failure `success` is False, `message` gives the cause, and `t` and `y` stop short.

    Raises
    ------
    ValueError, TypeError
        For bad input.
    MemoryError
        If `max_vectors` is too low.

    Examples
    --------
    The logistic equation y' = y - y**2, with A = 1:

    >>> sol = exprk.solve(lambda t, y: -y**2, (0, 2), [0.5], linear=1, t_eval=[1, 2], rtol=1e-6)
    >>> sol.y.round(4)
    array([[0.7311, 0.8808]])
    """
    span = reals(t_span, "t_span")
    if span.shape != (2,):
        raise ValueError(f"t_span has shape {span.shape}, but must be the first and the last time")
    t0, t_end = span.tolist()
    times = None if t_eval is None else output_times(t_eval, t0, t_end)
    if dense_output and estimate_error and times is not None:
        raise ValueError("with `dense_output`, the error cannot be estimated at `t_eval`")
    problem = Problem(
        g,
        t0,
        y0,
        t_end,
        linear=linear,
        rtol=rtol,
        atol=atol,
        args=args,
        jac=jac,
        jac_sparsity=jac_sparsity,
        mass=mass,
        preconditioner=preconditioner,
        ensemble=ensemble,
        method=method,
        engine=engine,
        step=step,
        first_step=first_step,
        max_step=max_step,
        nonnegative=nonnegative,
        estimate_error=estimate_error,
        log=log,
        threads=threads,
        max_vectors=max_vectors,
    )
    run = Run(problem, events, detects_changes=times is not None and not dense_output)
    outputs = Outputs(run, callback, dense_output)
    with reporter(progress, t0, t_end) as report:
        if report and not problem.is_trivial:
            problem.stepper.set_progress(report)
        outputs.gather(times)
        if report:
            report(run.t)
    return Result(
        t=np.array(outputs.t, float),
        y=np.moveaxis(outputs.y.array(), 0, -1),
        success=run.status >= 0,
        status=run.status,
        message=run.message,
        t_events=run.t_events,
        y_events=run.y_events,
        y_error=np.moveaxis(outputs.errors.array(), 0, -1) if estimate_error else None,
        sol=Solution(t0, problem.y0, outputs.pieces) if dense_output else None,
        rejections=rejections(problem),
        log=log_of(problem),
        **counters(problem),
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


class Outputs:
    """Takes a run to its end, and keeps the outputs or hands them over."""

    def __init__(
        self, run: Run, callback: Callable[[float, Array], object] | None, is_dense: bool
    ) -> None:
        self.run, self.callback, self.is_dense = run, callback, is_dense
        self.t: list[float] = []
        self.y, self.errors = Stack(run.problem.space), Stack(run.problem.space)
        self.pieces: list[Piece] = []

    def gather(self, times: list[float] | None) -> None:
        """With `times` None, the end of every step is an output."""
        run, problem = self.run, self.run.problem
        if problem.is_trivial:
            for t in [problem.t0, problem.t_end] if times is None else times:
                self._add(t, run.y)
        elif times is None:
            self._follow_steps()
        elif self.is_dense:
            self._follow_pieces(times)
        else:
            self._visit(times)

    def _follow_steps(self) -> None:
        run = self.run
        self._add(run.t, run.y)
        if self.is_dense:
            for piece in self._pieces():
                if piece.t == run.t:
                    self._add(run.t, run.y)
        while run.step():
            if run.t != self.t[-1]:
                self._add(run.t, run.y)

    def _follow_pieces(self, times: list[float]) -> None:
        waiting = deque(times)
        if waiting and waiting[0] == self.run.t:
            self._add(waiting.popleft(), self.run.y)
        for piece in self._pieces():
            while waiting and piece.t_min <= waiting[0] <= piece.t_max:
                t = waiting.popleft()
                self._add(t, piece(t).reshape(self.run.y.shape))

    def _pieces(self) -> Iterator[Piece]:
        cutter = Cutter(self.run)
        while cutter.advance():
            self.pieces.append(cutter.piece())
            yield self.pieces[-1]

    def _visit(self, times: list[float]) -> None:
        """Goes on to the end of the interval, where there may be events or a failure."""
        for t in times:
            if self.run.reach(t):
                self._add(t, self.run.y)
        self.run.reach(self.run.problem.t_end)

    def _add(self, t: float, y: Array) -> None:
        if self.callback:
            self.callback(t, y.copy())
            for kept in self.t, self.y, self.errors:
                kept.clear()
        self.t.append(t)
        self.y.append(y)
        if self.run.problem.estimates_error:
            self.errors.append(self.run.error())
