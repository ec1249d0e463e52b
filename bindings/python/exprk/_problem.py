"""Checks an initial value problem and its options, and sets up the library's stepper for it."""

import math
import warnings
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import LowLevelCallable, sparse
from scipy.sparse.linalg import LinearOperator

from . import _jacobian, _preconditioner
from ._core import Stepper
from ._fit import fit, for_each
from ._forms import Form
from ._grid import for_solves
from ._space import Array, Matrix, Space, finite, numbers, reals, square_matrix

Rhs: TypeAlias = Callable[..., ArrayLike] | LowLevelCallable

RTOL, ATOL = 1e-3, 1e-6  # solve_ivp's defaults
LEAST_RTOL = 100 * np.finfo(float).eps  # and its limit
LARGEST = np.finfo(float).max  # which stands for an infinite end
SIGNATURE = "int (double, double *, double *, void *)"


def capsule_of(function: LowLevelCallable) -> object:
    if function.signature.replace("const", "").replace(" ", "") != SIGNATURE.replace(" ", ""):
        raise ValueError(f"the LowLevelCallable is {function.signature}, but must be {SIGNATURE}")
    return tuple.__getitem__(function, 0)  # as SciPy's C code does; its context is the user data


def positive(value: float, name: str) -> float:
    if not value > 0:
        raise ValueError(f"`{name}` must be positive, but is {value}")
    return float(value)


def arguments(args: Iterable[Any] | None) -> list[Any]:
    try:
        return [] if args is None else list(args)
    except TypeError:
        raise TypeError(f"`args` must be a tuple, such as args=({args},)") from None


def mass_matrix(mass: object) -> Matrix:
    array: Matrix = mass if sparse.issparse(mass) else numbers(mass, "mass")
    matrix = square_matrix(sparse.diags(array) if array.ndim == 1 else array, "mass")
    finite(matrix.data if sparse.issparse(matrix) else matrix, "mass")
    return matrix


class Problem:
    """M y' = A y + rhs(t, y, *args) from (t0, y0) to t_end. `solve` describes the options."""

    def __init__(
        self,
        rhs: Rhs | None,
        t0: float,
        y0: ArrayLike,
        t_end: float,
        *,
        linear: object = None,
        rtol: ArrayLike | None = None,
        atol: ArrayLike | None = None,
        args: Iterable[Any] | None = None,
        jac: object = None,
        jac_sparsity: object = None,
        mass: object = None,
        preconditioner: _preconditioner.Factory | None = None,
        ensemble: bool | None = None,
        method: str | None = None,
        engine: str = "auto",
        step: float | None = None,
        first_step: float | None = None,
        max_step: float = np.inf,
        nonnegative: ArrayLike = False,
        estimate_error: bool = False,
        log: bool = False,
        threads: int = 1,
        max_vectors: int | None = None,
    ) -> None:
        if not math.isfinite(t0) or math.isnan(t_end):
            raise ValueError(f"t_span is {(t0, t_end)}, but must start at a finite time")
        if not (rhs is None or isinstance(rhs, LowLevelCallable) or callable(rhs)):
            raise TypeError(f"the right-hand side must be callable, not {type(rhs).__name__}")
        self.is_stiff = linear is None and rhs is not None
        if not self.is_stiff and (jac is not None or jac_sparsity is not None):
            raise ValueError("`jac` and `jac_sparsity` need a g, and cannot go with `linear`")
        start = finite(numbers(y0, "y0"), "the initial state y0")
        is_varying = callable(jac) and not isinstance(jac, LinearOperator)
        operator = linear if linear is not None or is_varying else jac
        name = "linear" if jac is None else "jac"
        self._needs_solves = mass is not None or engine == "rational"
        operator = for_solves(operator, self._needs_solves)
        form, self.members = fit(operator, name, start.shape, ensemble)
        matrix = None if mass is None else for_each(mass_matrix(mass), self.members, start.size)
        has_complex_mass = matrix is not None and np.iscomplexobj(matrix)
        has_complex_system = has_complex_mass or bool(form and form.is_complex)
        is_complex = np.iscomplexobj(start) or has_complex_system

        self.space = Space(start.shape, is_complex, bool(form and form.is_planar))
        self.t0, self.y0 = t0, start.astype(self.space.dtype, order="C")
        self.direction = -1 if t_end < t0 else 1
        self.t_end = t_end if math.isfinite(t_end) else self.direction * LARGEST
        self.args = arguments(args)  # the stepper sees changes to this list
        self.ensemble, self.estimates_error, self.keeps_log = ensemble, estimate_error, log
        tolerances = self._tolerances(rtol, atol)
        self.is_trivial = t0 == t_end or start.size == 0
        if self.is_trivial:
            return

        function = capsule_of(rhs) if isinstance(rhs, LowLevelCallable) else rhs
        self.stepper = Stepper(self.space, function, self.args, self.is_stiff, t0, self.y0)
        self.stepper.set_threads(threads)
        self.stepper.set_engine(engine)
        # The two parts of a planar member lie apart, and so count as two.
        self.stepper.set_members(self.members * (1 + (self.space.is_planar and self.members > 1)))
        self.stepper.set_error_estimation(int(estimate_error))
        if method is not None:
            self.stepper.set_method(method)
        if step is None or rtol is not None or atol is not None:
            self.stepper.set_tolerances(*tolerances)
        if max_vectors is not None:
            self.stepper.set_max_vectors(max_vectors)
        if log:
            self.stepper.start_log()
        self._set_steps(step, first_step, max_step, nonnegative)
        if matrix is not None:
            self.stepper.set_mass(self.space.real_form(matrix, "mass"))
        if preconditioner is not None:
            is_real = form is not None and not has_complex_system
            _preconditioner.use(self.stepper, self.space, preconditioner, self.args, is_real)
        self._is_complex_form = bool(form and form.is_complex)
        if form:
            self._install(form)
        elif callable(jac):
            _jacobian.use_function(self.stepper, self.space, jac, (t0, self.y0.copy(), *self.args))
        elif jac_sparsity is not None:
            _jacobian.use_pattern(self.stepper, self.space, jac_sparsity, self.members)
        elif self.is_stiff and preconditioner is None:
            _jacobian.use_quotients(self.stepper, self.space, self.members)

    def replace_linear(self, linear: object) -> None:
        linear = for_solves(linear, self._needs_solves)
        form, members = fit(linear, "linear", self.space.shape, self.ensemble)
        if self.is_stiff or form is None:
            raise ValueError("`linear` can be changed, but neither added nor removed")
        is_planar = form.is_planar and self.space.is_complex
        if form.is_complex and not self._is_complex_form:
            raise ValueError("the new `linear` is complex, so the first must be too")
        if (is_planar, members) != (self.space.is_planar, self.members):
            raise ValueError("the new `linear` must have the form and the shape of the first")
        self._install(form)

    def _install(self, form: Form) -> None:
        self.stepper.replace_operator(lambda: form.install(self.stepper, self.space))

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
