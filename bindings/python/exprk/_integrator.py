"""`Integrator`, which goes on for as long as it is asked."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._core import ConvergenceError
from ._problem import Problem, Rhs, arguments
from ._run import Event, Run
from ._space import Array, finite
from ._statistics import COUNTERS, counters, log_of, rejections


class Integrator:
    """Solves M y' = A y + g(t, y) a step or an interval at a time.

    Between calls it keeps its step size, history and factorisations, and no outputs. You may assign
    to `y`, `args` and `linear`, and the change applies from `t` on. It also notices when anything
    else that g reads has changed, for which a call spends at most one evaluation of g. But a fixed
    `step` that has passed `t` is taken again only after such an assignment.

    Parameters
    ----------
    g : callable or None
        As for `solve`.
    t0 : float
        The first time.
    y0 : array_like
        The first state.
    t_bound : float, optional
        A time that no step passes, which also sets the direction. Steps do pass the times given to
        `advance`, so set this if g is not defined for all later times.
    events : callable or list of callable, optional
        As for `solve`. A terminal event ends a call, and the next call goes on from there.
    **options
        Those of `solve`, except `t_eval`, `dense_output`, `callback` and `progress`.

    Attributes
    ----------
    nfev, njev, nlu, nsteps, nrejected, nmatvec, nadams, nstiff, engine
        As in a `Result`, for the run so far.

    Examples
    --------
    A drug that halves each day, with a dose at the end of each:

    >>> run = exprk.Integrator(None, 0, [1.0], linear=-np.log(2))
    >>> for day in (1, 2, 3):
    ...     print(run.advance(day))
    ...     run.y += 1
    [0.5]
    [0.75]
    [0.875]
    """

    __slots__ = ("__weakref__", "_bound", "_is_running", "_linear", "_problem", "_run", "_shown")

    def __init__(
        self,
        g: Rhs | None,
        t0: float,
        y0: ArrayLike,
        t_bound: float = np.inf,
        *,
        events: Event | Sequence[Event] | None = None,
        **options: Any,  # noqa: ANN401
    ) -> None:
        if np.ndim(t0) != 0:
            raise TypeError("an Integrator takes the first time, t0, in place of a t_span")
        if unknown := options.keys() - Problem.__init__.__kwdefaults__:
            raise TypeError(f"an Integrator has no option `{min(unknown)}`")
        self._problem = Problem(g, float(t0), y0, float(t_bound), **options)
        if self._problem.is_trivial:
            raise ValueError("there is nothing to integrate: y0 is empty, or t_bound is t0")
        self._run = Run(self._problem, events, detects_changes=True)
        self._bound, self._linear = t_bound, options.get("linear")
        self._shown: Array | None = None  # the user's copy of the state, which may have changed
        self._is_running = False

    def advance(self, t: float) -> Array:
        """Integrates to a time, or to a terminal event before it.

        Parameters
        ----------
        t : float
            A time from the current one to `t_bound`.

        Returns
        -------
        ndarray
            A copy of the state that was reached.

        Raises
        ------
        ConvergenceError
            If the integration fails. After that, Ctrl-C or an exception from g, `t` and `y` are
            those of the last good step, and the run may go on.
        """
        run, t = self._run, float(t)
        low, high = sorted([run.t, self._problem.t_end])
        if not (low <= t <= high or math.isclose(t, min(max(t, low), high), rel_tol=1e-15)):
            raise ValueError(f"t is {t}, but must lie between {run.t} and t_bound, {self._bound}")
        return self._go(lambda: run.reach(min(max(t, low), high)))

    def step(self) -> Array:
        """Takes one step, or goes to the next event within it.

        Returns
        -------
        ndarray
            A copy of the state that was reached.

        Raises
        ------
        ConvergenceError
            As for `advance`.
        """
        if self.t == self._problem.t_end:
            raise ValueError("the integrator has reached t_bound")
        return self._go(self._run.step)

    @property
    def t(self) -> float:
        """The time reached."""
        return self._run.t

    @property
    def y(self) -> Array:
        """The state at `t`. You may assign to it, or change it in place."""
        if self._shown is None:
            self._shown = self._run.y.copy()
        return self._shown

    @y.setter
    def y(self, y: ArrayLike) -> None:
        self._refuse_callback()
        self._shown = finite(self._problem.space.conform(y, "y"), "y").copy()

    @property
    def args(self) -> tuple[Any, ...]:
        """The further arguments of g and the other functions. You may assign to it."""
        return tuple(self._problem.args)

    @args.setter
    def args(self, args: Iterable[Any] | None) -> None:
        self._refuse_callback()
        self._problem.args[:] = arguments(args)
        self._run.restart(self.t, self._run.y)

    @property
    def linear(self) -> Any:  # noqa: ANN401
        """A. You may assign another of the same form. It is copied, so assign after any change."""
        return self._linear

    @linear.setter
    def linear(self, linear: object) -> None:
        self._refuse_callback()
        self._problem.replace_linear(linear)
        self._linear = linear

    @property
    def terminated(self) -> bool:
        """Whether the last call ended at a terminal event."""
        return self._run.status == 1

    @property
    def t_events(self) -> list[Array] | None:
        """For each event, its times so far."""
        return self._run.t_events

    @property
    def y_events(self) -> list[Array] | None:
        """For each event, the states at those times."""
        return self._run.y_events

    @property
    def y_error(self) -> Array | None:
        """With `estimate_error`, the estimate of `y` less the true solution."""
        self._refuse_callback()
        return self._run.error() if self._problem.estimates_error else None

    @property
    def rejections(self) -> dict[str, int]:
        """As in a `Result`, for the run so far."""
        return rejections(self._problem)

    @property
    def log(self) -> Array | None:
        """As in a `Result`, for the run so far."""
        return log_of(self._problem)

    def __getattr__(self, name: str) -> Any:  # noqa: ANN401
        if name not in [*COUNTERS, "engine"]:
            raise AttributeError(f"an Integrator has no attribute {name!r}")
        return counters(self._problem)[name]

    def __reduce__(self) -> str:
        raise TypeError("an Integrator cannot be copied or pickled; make another from its t and y")

    def __repr__(self) -> str:
        return f"<Integrator at t = {self.t:g}, after {self.nsteps} steps>"

    def _refuse_callback(self) -> None:
        if self._is_running:
            raise RuntimeError("the integrator is already running")

    def _go(self, move: Callable[[], object]) -> Array:
        self._refuse_callback()
        run, shown = self._run, self._shown
        if shown is not None and not np.array_equal(shown, run.y):
            run.restart(run.t, shown.copy())
        self._is_running, run.status = True, 0
        try:
            move()
        finally:
            self._is_running, self._shown = False, None
        if run.status < 0:
            raise ConvergenceError(run.message)
        return run.y.copy()
