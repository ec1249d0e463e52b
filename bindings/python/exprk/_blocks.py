"""Block-diagonal operators: a small matrix for each mode or cell."""

import math
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._forms import Entries, Form, Structured
from ._space import Array, Matrix, Space, finite, numbers

if TYPE_CHECKING:
    from ._core import _Solver

MAX_COMPLEX_BLOCK = 32  # of the library's setter


def evened(rows: ArrayLike) -> ArrayLike:
    """Broadcasts the entries of a list of rows against each other."""
    if not isinstance(rows, list | tuple) or not all(isinstance(r, list | tuple) for r in rows):
        return rows
    entries = iter(np.broadcast_arrays(*(entry for row in rows for entry in row)))
    return [[next(entries) for _ in row] for row in rows]


class Blocks(Structured):
    """The operator that applies its own small matrix to the components of each mode or cell.

    It is a `LinearOperator` on flat states.

    Parameters
    ----------
    blocks : array_like
        The matrices, of shape (..., m, m), or with `axis` 0 of shape (m, m, ...). The latter may
        be a list of rows whose entries broadcast, as ``[[0, 1], [-k**2, 0]]`` does.
    axis : {-1, 0}, optional
        The axis of the state that they act along. The state has the shape (..., m), or (m, ...).

    Examples
    --------
    >>> A = exprk.Blocks([[[0, 1], [0, 0]], [[0, 1], [-4, 0]]])
    >>> exprk.phi_multiply(A, [np.ones((2, 2))], np.pi).round(6)
    array([[4.141593, 1.      ],
           [1.      , 1.      ]])
    """

    def __init__(self, blocks: ArrayLike, axis: Literal[-1, 0] = -1) -> None:
        if axis not in (-1, 0):
            raise ValueError(f"axis is {axis}, but must be -1 or 0")
        given = finite(numbers(blocks if axis else evened(blocks), "blocks"), "blocks")
        stack = np.moveaxis(given, (0, 1), (-2, -1)) if axis == 0 and given.ndim > 1 else given
        if stack.ndim < 2 or stack.shape[-1] != stack.shape[-2] or not stack.size:
            wanted = "(..., m, m)" if axis else "(m, m, ...)"
            raise ValueError(f"blocks has shape {given.shape}, but must have {wanted}")
        *cells, m, _ = stack.shape
        self._columns = np.array(stack.swapaxes(-1, -2), order="C").reshape(-1, m, m)
        self._is_by_point = axis == -1
        super().__init__((*cells, m) if axis else (m, *cells), np.iscomplexobj(given))

    def _places(self) -> Array:
        """Gives the components of each block in a flat state."""
        count, m, _ = self._columns.shape
        return np.arange(count * m).reshape((count, m), order="C" if self._is_by_point else "F")

    def tocsr(self) -> Matrix:
        """Gives the operator as a sparse array."""
        places = self._places()
        rows, columns = np.broadcast_arrays(places[:, None, :], places[:, :, None])
        entries = (self._columns.ravel(), (rows.ravel(), columns.ravel()))
        return sparse.csr_array(entries, shape=self.shape)

    def _matvec(self, x: Array) -> Array:
        places = self._places()
        products = np.einsum("bji,bj->bi", self._columns, np.ravel(x)[places])
        return np.ravel(products, order="C" if self._is_by_point else "F")

    def _form(self, name: str) -> Form:
        if self._columns.shape[1] > MAX_COMPLEX_BLOCK:
            return Entries(name, self.tocsr())
        return BlockEntries(name, self)


class BlockEntries(Form):
    def __init__(self, name: str, operator: Blocks) -> None:
        super().__init__(name, math.prod(operator.state_shape), operator.dtype == complex)
        self.operator = operator

    def install(self, solver: "_Solver", space: Space) -> None:
        columns = self.operator._columns.astype(space.dtype, copy=False)
        is_by_point = self.operator._is_by_point
        solver.set_blocks(columns.shape[1], columns.view(float), space.is_complex, is_by_point)
