"""Checks an initial value problem and its options, and sets up the library's stepper for it."""

import math
import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import LowLevelCallable, sparse
from scipy.sparse.linalg import LinearOperator

from . import _jacobian
from ._core import Stepper
from ._forms import Form, check_fit, form_of
from ._space import Array, Matrix, Space, finite, numbers, reals, square_matrix

Rhs: TypeAlias = Callable[..., ArrayLike] | LowLevelCallable

RTOL, ATOL = 1e-3, 1e-6  # solve_ivp's defaults
LEAST_RTOL = 100 * np.finfo(float).eps  # and its limit
SIGNATURE = "int (double, double *, double *, void *)"


def capsule_of(function: LowLevelCallable) -> object:
    if function.signature.replace("const", "").replace(" ", "") != SIGNATURE.replace(" ", ""):
        raise ValueError(f"the LowLevelCallable is {function.signature}, but must be {SIGNATURE}")
    return tuple.__getitem__(function, 0)  # as SciPy's C code does; its context is the user data


def positive(value: float, name: str) -> float:
    if not value > 0:
        raise ValueError(f"`{name}` must be positive, but is {value}")
    return float(value)


def mass_matrix(mass: object) -> Matrix:
    array: Matrix = mass if sparse.issparse(mass) else numbers(mass, "mass")
    return square_matrix(sparse.diags(array) if array.ndim == 1 else array, "mass")


class Problem:
    """M y' = A y + rhs(t, y) from (t0, y0) to t_end. `solve` describes the options."""

    def __init__(
        self,
        rhs: Rhs | None,
        t0: float,
        y0: ArrayLike,
        t_end: float,
        *,
        linear: object,
        rtol: ArrayLike | None,
        atol: ArrayLike | None,
        jac: object,
        jac_sparsity: object,
        mass: object,
        method: str | None,
        engine: str,
        step: float | None,
        first_step: float | None,
        max_step: float,
        nonnegative: ArrayLike,
        threads: int,
    ) -> None:
        if not math.isfinite(t0) or math.isnan(t_end):
            raise ValueError(f"t_span is {(t0, t_end)}, but must start at a finite time")
        if not (rhs is None or isinstance(rhs, LowLevelCallable) or callable(rhs)):
            raise TypeError(f"the right-hand side must be callable, not {type(rhs).__name__}")
        is_stiff = linear is None and rhs is not None
        if not is_stiff and (jac is not None or jac_sparsity is not None):
            raise ValueError("`jac` and `jac_sparsity` need a g, and cannot go with `linear`")
        start = finite(numbers(y0, "y0"), "the initial state y0")
        is_varying = callable(jac) and not isinstance(jac, LinearOperator)
        operator = linear if linear is not None or is_varying else jac
        form = None if operator is None else form_of(operator, "linear" if jac is None else "jac")
        if form:
            check_fit(operator, form, start.shape, "y0")
        matrix = None if mass is None else mass_matrix(mass)
        is_complex = np.iscomplexobj(start) or bool(form and form.is_complex)
        is_complex |= matrix is not None and np.iscomplexobj(matrix)

        self.space = Space(start.shape, is_complex, bool(form and form.is_planar))
        self.t0, self.y0 = t0, start.astype(self.space.dtype, order="C")
        self.direction = -1 if t_end < t0 else 1
        self.t_end = t_end if math.isfinite(t_end) else self.direction * np.finfo(float).max
        self.rtol, self.atol = self._tolerances(rtol, atol)
        self.is_trivial = t0 == t_end or start.size == 0
        if self.is_trivial:
            return

        function = capsule_of(rhs) if isinstance(rhs, LowLevelCallable) else rhs
        self.stepper = Stepper(self.space, function, is_stiff, t0, self.y0, self.t_end)
        self.stepper.set_threads(threads)
        self.stepper.set_engine(engine)
        if method is not None:
            self.stepper.set_method(method)
        if step is None or rtol is not None or atol is not None:
            self.stepper.set_tolerances(self.rtol, self.atol)
        self._set_steps(step, first_step, max_step, nonnegative)
        if matrix is not None:
            self.stepper.set_mass(self.space.real_form(matrix, "mass"))
        self._set_operator(form, is_stiff, jac, jac_sparsity)

    def counters(self) -> dict[str, Any]:
        if self.is_trivial:
            names = ["nfev", "njev", "nlu", "nsteps", "nrejected", "nmatvec", "nadams", "nstiff"]
            return {**dict.fromkeys(names, 0), "engine": "none"}
        return self.stepper.counters()

    def _tolerances(self, rtol: ArrayLike | None, atol: ArrayLike | None) -> tuple[Array, Array]:
        """Gives each with one entry, or with one for each component."""

        def checked(value: ArrayLike | None, default: float, name: str) -> Array:
            array = finite(reals(default if value is None else value, name), name)
            if (array < 0).any():
                raise ValueError(f"`{name}` must not be negative")
            return self.space.per_component(array, name) if array.ndim else array.reshape(1)

        relative = checked(rtol, RTOL, "rtol")
        if (relative < LEAST_RTOL).any():
            message = f"At least one element of `rtol` is too small; it becomes {LEAST_RTOL:.2g}"
            warnings.warn(message, stacklevel=4)
        return np.maximum(relative, LEAST_RTOL), checked(atol, ATOL, "atol")

    def _set_steps(
        self, step: float | None, first_step: float | None, max_step: float, nonnegative: ArrayLike
    ) -> None:
        if step is not None:
            if first_step is not None or max_step != np.inf:
                raise ValueError("a fixed `step` takes no `first_step` or `max_step`")
            self.stepper.set_fixed_step(self.direction * positive(step, "step"))
        if first_step is not None:
            if positive(first_step, "first_step") > abs(self.t_end - self.t0):
                raise ValueError(f"`first_step` exceeds bounds: {first_step} is more than t_span")
            self.stepper.set_first_step(self.direction * first_step)
        if positive(max_step, "max_step") < np.inf:
            self.stepper.set_max_step(max_step)
        mask = np.asarray(nonnegative)
        if mask.dtype != bool:
            raise TypeError("`nonnegative` must be True, False or a Boolean mask of the state")
        if mask.any():
            if self.space.is_complex:
                raise ValueError("`nonnegative` needs a real state")
            self.stepper.set_constraints(self.space.per_component(mask, "nonnegative") * 1.0)

    def _set_operator(
        self, form: Form | None, is_stiff: bool, jac: object, sparsity: object
    ) -> None:
        stepper, space = self.stepper, self.space
        if form:
            form.install(stepper, space)
        elif callable(jac):
            _jacobian.use_function(stepper, space, jac, self.t0, self.y0)
        elif sparsity is not None:
            _jacobian.use_pattern(stepper, space, sparsity)
        elif is_stiff:
            _jacobian.use_quotients(stepper, space)
