"""Hands a stepper the user's means of solving with M - gamma A."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ._core import Stepper
from ._space import Array, Space, numbers

Factory: TypeAlias = Callable[..., Callable[[Array], ArrayLike]]


def use(stepper: Stepper, space: Space, factory: Factory, args: list[Any], is_real: bool) -> None:
    """A solver for a real system may expect reals, so it gets the parts of a complex state."""
    latest: list[Callable[[Array], ArrayLike]] = []

    def setup(t: float, y: Array, gamma: float) -> None:
        latest.clear()  # so that two sets of factors are never held
        solver = factory(t, y, gamma, *args)
        if not callable(solver):
            raise TypeError(
                f"the preconditioner gave a {type(solver).__name__}, but must give a function of r,"
                " such as splu(matrix).solve"
            )
        latest.append(solver)

    def solve_flat(r: Array) -> Array:
        x = numbers(latest[0](r), "the preconditioner's result")
        if x.size != r.size:
            raise ValueError(f"the preconditioner's result has shape {x.shape}, not {r.shape}")
        return x.reshape(space.shape)

    def solve(r: Array) -> Array:
        r = r.ravel()
        if is_real and space.is_complex:
            return np.asarray(1j * solve_flat(r.imag.copy()) + solve_flat(r.real.copy()))
        return solve_flat(r)

    if not callable(factory) or isinstance(factory, LinearOperator):
        raise TypeError("`preconditioner` must be a function of (t, y, gamma) that gives a solver")
    stepper.set_preconditioner(setup, solve)
