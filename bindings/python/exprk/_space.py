"""States and matrices as users give them, and as the C library takes them: real and flat."""

import math
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = Any  # a 2-D Array or a SciPy sparse array, which has no type annotations

TIMES_I = np.array([[0.0, -1.0], [1.0, 0.0]])  # acts on (re, im)


def numbers(value: object, name: str) -> Array:
    """Gives an array of float64 or complex128, which may share the memory of `value`."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None
    if array.dtype.kind not in "biufc":
        kind = array.dtype if array.ndim else type(value).__name__
        raise TypeError(f"{name} must be an array of numbers, not of {kind}")
    return array.astype(complex if array.dtype.kind == "c" else float, copy=not array.flags.aligned)


def reals(value: object, name: str) -> Array:
    array = numbers(value, name)
    if np.iscomplexobj(array):
        raise TypeError(f"{name} must be real")
    return array


def finite(array: Array, name: str) -> Array:
    if not np.isfinite(array).all():
        raise ValueError(f"All components of {name} must be finite")
    return array


def square_matrix(value: object, name: str) -> Matrix:
    """Gives a dense array, or a sparse one in compressed rows, in double precision."""
    matrix: Matrix = value if sparse.issparse(value) else numbers(value, name)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} has shape {matrix.shape}, but must be a square matrix")
    if sparse.issparse(matrix):
        matrix = sparse.csr_array(matrix, dtype=complex if matrix.dtype.kind == "c" else float)
        matrix.check_format()
    return matrix


class Space:
    """The shape and type of a state, and the place of its reals in the library's vectors.

    A complex state is pairs (re, im) or, if planar, all real parts and then all imaginary parts.
    To a real operator on a grid the latter is just twice as many species.
    """

    def __init__(self, shape: tuple[int, ...], is_complex: bool, is_planar: bool = False) -> None:
        self.shape = shape
        self.is_complex = is_complex
        self.is_planar = is_complex and is_planar
        self.dtype = np.dtype(complex if is_complex else float)
        self.size = math.prod(shape)
        self.parts = 2 if is_complex else 1
        self.length = self.parts * self.size

    def empty(self) -> Array:
        return np.empty(self.shape, self.dtype)

    def conform(self, value: object, name: str) -> Array:
        """Gives a callback's result as a contiguous state."""
        array = numbers(value, name)
        if array.shape != self.shape and not array.size == self.size == 1:
            raise ValueError(f"{name} has shape {array.shape}, but the state has {self.shape}")
        self.admit(array, name)
        return np.ascontiguousarray(array, self.dtype).reshape(self.shape)

    def admit(self, value: Matrix, name: str) -> None:
        if value.dtype.kind == "c" and not self.is_complex:
            raise TypeError(f"{name} is complex, but the state is real; make the state complex")

    def per_component(self, array: Array, name: str) -> Array:
        """Gives a flat array from one that is flat or that broadcasts to the state's shape."""
        if array.shape == (self.size,):
            return array
        try:
            return np.broadcast_to(array, self.shape).ravel()
        except ValueError:
            raise ValueError(
                f"{name} has shape {array.shape}, but the state has {self.shape}"
            ) from None

    def per_real(self, flat: Array) -> Array:
        """Gives each real of the library's vector the entry of its component."""
        return np.tile(flat, 2) if self.is_planar else np.repeat(flat, self.parts)

    def real_form(self, matrix: Matrix, name: str) -> Matrix:
        """Gives the real matrix that acts on the library's vectors as `matrix` does on states."""
        if matrix.shape[0] != self.size:
            raise ValueError(
                f"{name} has shape {matrix.shape}, but the state has {self.size} components"
            )
        self.admit(matrix, name)
        if not self.is_complex:
            return matrix
        kron: Any = partial(sparse.kron, format="csr") if sparse.issparse(matrix) else np.kron
        terms = [(matrix.real, np.eye(2)), (matrix.imag, TIMES_I)]
        first, second = (kron(*(term[::-1] if self.is_planar else term)) for term in terms)
        return first + second
