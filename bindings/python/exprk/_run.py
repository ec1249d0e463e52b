"""Drives a problem's stepper, and notes where it is and which events it has met."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ._core import ROOT_RETURN
from ._problem import LARGEST, Problem
from ._space import Array, Space, reals

Event: TypeAlias = Callable[..., float]

TIME_FUZZ = 4 * np.finfo(float).eps  # times this close are equal
MESSAGES = {0: "The integration reached the end of t_span.", 1: "A terminal event occurred."}


class Stack:
    """States in one block of memory, which the allocator extends in place once it is large."""

    def __init__(self, space: Space) -> None:
        self._space, self._bytes, self._count = space, bytearray(), 0

    def append(self, y: Array) -> None:
        self._bytes += y.data
        self._count += 1

    def clear(self) -> None:
        self._bytes, self._count = bytearray(), 0

    def array(self) -> Array:
        """Gives the states along a first axis, with no copy. No more can then be added."""
        states = np.frombuffer(self._bytes, self._space.dtype)
        return states.reshape(self._count, *self._space.shape)


class Watch:
    """The attributes of an event function, and where it has changed sign."""

    def __init__(self, event: Event) -> None:
        self.limit = getattr(event, "terminal", None) or 0
        if self.limit < 0 or self.limit != int(self.limit):
            raise ValueError(
                f"an event's `terminal` is {self.limit}, but must be a bool or a count"
            )
        self.direction = int(np.sign(getattr(event, "direction", 0)))
        self.points: list[tuple[float, Array]] = []

    def is_terminal(self) -> bool:
        return bool(self.limit and len(self.points) % self.limit == 0)


def to_number(value: object) -> float:
    array = reals(value, "an event's value")
    if array.size != 1:
        raise ValueError(f"an event's value has shape {array.shape}, but must be a number")
    return float(array.item())


class Run:
    """`status` is that of `solve`. While it is not 0, the run stays at `t` and `y`."""

    def __init__(
        self, problem: Problem, events: Event | Sequence[Event] | None, detects_changes: bool
    ) -> None:
        self.problem = problem
        self.t, self.y, self.status = problem.t0, problem.y0, 0
        functions = () if events is None else (events,) if callable(events) else tuple(events)
        self._has_events, self._watches = events is not None, list(map(Watch, functions))
        self._found: list[Watch] = []  # at t
        self._failure = ""
        if problem.is_trivial:
            return
        self._set_stop()
        problem.stepper.set_change_detection(int(detects_changes))
        if functions:
            directions = [watch.direction for watch in self._watches]
            problem.stepper.set_events(functions, directions, to_number)

    def step(self) -> bool:
        """Goes to the end of a step or to an event, unless the run has ended. A failure too may
        move t."""
        if self.status != 0 or self.t == self.problem.t_end:
            return False
        self._evolve(self.problem.t_end, one_step=True)
        return True

    def reach(self, t: float) -> bool:
        """Gives whether it could."""
        while self.status == 0 and self.is_before(t):
            self._evolve(t, one_step=False)
        return self.status >= 0 and not self.is_before(t)

    def is_before(self, t: float) -> bool:
        """The library cannot tell times within rounding of t0 or of t_end from those two."""
        return bool((t - self.t) * self.problem.direction > TIME_FUZZ * abs(t))

    def restart(self, t: float, y: Array) -> None:
        """Goes on from another state, at this time or within the last step."""
        self.problem.stepper.reset(t, y)
        for watch in self._found if t != self.t else []:
            watch.points.pop()
        self.t, self.y, self.status, self._found = t, y, 0, []
        self._set_stop()

    def fail(self, message: str) -> None:
        self.status, self._failure = -1, message

    def error(self) -> Array:
        """Gives the estimate of the global error in y."""
        return 0 * self.y if self.t == self.problem.t0 else self.problem.stepper.global_error()

    @property
    def message(self) -> str:
        return MESSAGES.get(self.status, self._failure)

    @property
    def t_events(self) -> list[Array] | None:
        times = [np.array([t for t, _ in watch.points]) for watch in self._watches]
        return times if self._has_events else None

    @property
    def y_events(self) -> list[Array] | None:
        dtype, shape = self.y.dtype, self.y.shape
        states = [
            np.array([y for _, y in watch.points], dtype).reshape(len(watch.points), *shape)
            for watch in self._watches
        ]
        return states if self._has_events else None

    def _set_stop(self) -> None:
        if abs(self.problem.t_end) < LARGEST:
            self.problem.stepper.set_stop_time(self.problem.t_end)

    def _horizon(self) -> float:
        """Stands in for an infinite end. The way to go sets the scale of the first step, and that
        on which g is sampled."""
        if abs(self.t) < LARGEST**0.5:
            return self.t + self.problem.direction * max(1, abs(self.t))
        self.problem.stepper.set_stop_time(self.problem.t_end)
        return self.problem.t_end

    def _evolve(self, t_out: float, one_step: bool) -> None:
        stepper = self.problem.stepper
        self._found = []
        try:
            flag = stepper.evolve(t_out if abs(t_out) < LARGEST else self._horizon(), one_step)
        finally:
            self.t, self.y = stepper.position()
        if flag < 0:
            self.fail(stepper.failure())
        elif flag == ROOT_RETURN:
            self._found = [self._watches[i] for i in stepper.found_events()]
            for watch in self._found:
                watch.points.append((self.t, self.y))
            self.status = int(any(watch.is_terminal() for watch in self._found))
