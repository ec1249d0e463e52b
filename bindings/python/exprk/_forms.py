"""The forms in which the library takes an operator A."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ._space import Array, Matrix, Space, finite, numbers, square_matrix

if TYPE_CHECKING:
    from ._core import _Solver

MAX_AXES = 3  # of the library's grids


class Form(ABC):
    """An operator on `size` components, under the name that messages give it."""

    is_planar = False  # see Space

    def __init__(self, name: str, size: int, is_complex: bool) -> None:
        self.name = name
        self.size = size
        self.is_complex = is_complex

    @abstractmethod
    def install(self, solver: "_Solver", space: Space) -> None:
        """Makes this the solver's A."""


class Structured(LinearOperator):  # type: ignore[misc]
    """An operator on the fields of a grid, which has a better form than its products."""

    def __init__(self, state_shape: tuple[int, ...], is_complex: bool) -> None:
        self.state_shape = state_shape
        size = int(np.prod(state_shape))
        super().__init__(complex if is_complex else float, (size, size))

    def _form(self, name: str) -> Form:
        raise NotImplementedError


class Diagonal(Form):
    def __init__(self, name: str, entries: Array) -> None:
        super().__init__(name, entries.size, np.iscomplexobj(entries))
        self.entries = np.ascontiguousarray(finite(entries, name))

    def install(self, solver: "_Solver", space: Space) -> None:
        entries = self.entries.view(float) if self.is_complex else space.per_real(self.entries)
        solver.set_diagonal(entries, self.is_complex)


class Entries(Form):
    def __init__(self, name: str, matrix: Matrix) -> None:
        super().__init__(name, matrix.shape[0], matrix.dtype.kind == "c")
        self.matrix = matrix

    def install(self, solver: "_Solver", space: Space) -> None:
        if space.is_complex:
            solver.set_complex_matrix(self.matrix.astype(complex, copy=False))
        else:
            solver.set_matrix(self.matrix)


class Products(Form):
    """A LinearOperator, with its eigenvalues if they are known."""

    def __init__(self, name: str, operator: LinearOperator, spectrum: Array | None = None) -> None:
        if operator.shape[0] != operator.shape[1]:
            raise ValueError(f"{name} has shape {operator.shape}, but must be square")
        super().__init__(name, operator.shape[0], np.dtype(operator.dtype).kind == "c")
        self.operator = operator
        self.spectrum = spectrum

    def install(self, solver: "_Solver", space: Space) -> None:
        matvec = self.operator.matvec
        by_parts = space.is_complex and not self.is_complex  # a real operator may expect reals

        def times(y: Array) -> Array:
            x = y.ravel()
            product = matvec(x.real.copy()) + 0j if by_parts else matvec(x)
            if by_parts:
                product += 1j * matvec(x.imag.copy())
            return np.reshape(product, y.shape)

        solver.set_products(times)
        if self.spectrum is not None:
            re, im = self.spectrum.real, self.spectrum.imag
            solver.set_bounds(re.min(), re.max(), abs(im).max())


def form_of(operator: object, name: str) -> Form:
    """Recognises whatever may stand for A."""
    if isinstance(operator, Structured):
        return operator._form(name)
    if isinstance(operator, LinearOperator):
        return Products(name, operator)
    array: Matrix = operator if sparse.issparse(operator) else numbers(operator, name)
    if array.ndim == 1:
        return Diagonal(name, numbers(array.toarray(), name) if sparse.issparse(array) else array)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise ValueError(
            f"{name} has shape {array.shape}, but must be a square matrix or a diagonal that fits"
        )
    return Entries(name, square_matrix(array, name))


def check_fit(operator: object, form: Form, shape: tuple[int, ...], state_name: str) -> None:
    """Refuses a state that the operator cannot act on. A flat state fits any grid of its size."""
    size = int(np.prod(shape))
    start = f"{state_name} has shape {shape}, but {form.name}"
    if isinstance(operator, Structured):
        if shape not in (operator.state_shape, (form.size,)):
            raise ValueError(f"{start} acts on states of shape {operator.state_shape}")
    elif size != form.size:
        own = (form.size,) if isinstance(form, Diagonal) else (form.size, form.size)
        raise ValueError(f"{start} has shape {own} and acts on {form.size} components")
