"""Fits an operator to a state: a diagonal that broadcasts, or one operator for many members."""

import copy
import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ._blocks import BlockEntries
from ._forms import Diagonal, Entries, Form, Products, Structured, check_fit, form_of
from ._grid import MAX_COUPLED, Coupled, Grid, Transforms
from ._kronecker import Factors
from ._space import Array, Matrix, Space, numbers

if TYPE_CHECKING:
    from ._core import _Solver


def fit(
    operator: object, name: str, shape: tuple[int, ...], ensemble: bool | None
) -> tuple[Form | None, int]:
    """Gives the operator's form on the whole state, and the number of members."""
    if ensemble and not shape:
        raise ValueError("an ensemble needs a state with a first axis, which counts its members")
    form, is_repeated = (
        (None, False) if operator is None else spread(operator, name, shape, ensemble)
    )
    return form, shape[0] if ensemble or (ensemble is None and is_repeated) else 1


def spread(
    operator: object, name: str, shape: tuple[int, ...], ensemble: bool | None
) -> tuple[Form, bool]:
    """Gives the form, and whether that repeats the operator along the first axis."""
    size, member = math.prod(shape), math.prod(shape[1:])
    if not sparse.issparse(operator) and not isinstance(operator, LinearOperator):
        array = operator = numbers(operator, name)
        if is_spread(array, shape):
            if ensemble and member > 1 and array.shape == (member, member):
                raise ValueError(
                    f"{name} of shape {array.shape} may be a matrix for all members or a diagonal"
                    " for each; make the matrix sparse, or ravel() the diagonals"
                )
            form = Diagonal(name, np.broadcast_to(array, shape).ravel())
            return form, bool(shape) and (array.ndim < len(shape) or len(array) == 1)
        if array.ndim != 1 and array.shape != array.shape[:1] * 2:
            raise ValueError(
                f"{name} has shape {array.shape}, but must be a square matrix, or a diagonal that"
                f" broadcasts to the state's {shape}"
            )
    one = form_of(operator, name)
    is_stack = isinstance(operator, Structured) and shape[1:] == operator.state_shape
    if is_stack or one.size == member != size:
        if ensemble or is_stack:
            check_fit(operator, one, shape[1:], "a member")
            return repeat(operator, one, shape[0]), True
        if not isinstance(one, Diagonal):
            raise ValueError(
                f"y0 has shape {shape}, but {name} acts on {member} components; if it is meant for"
                " each y0[i], pass ensemble=True"
            )
    check_fit(operator, one, shape, "y0")
    return one, False


def is_spread(array: Array, shape: tuple[int, ...]) -> bool:
    """Tells whether an array is a diagonal by broadcasting, and no operator on the flat state."""
    ends = zip(reversed(array.shape), reversed(shape), strict=False)
    broadcasts = array.ndim <= len(shape) and all(own in (1, wanted) for own, wanted in ends)
    return broadcasts and array.shape not in [(math.prod(shape),) * n for n in (1, 2)]


def form_on(operator: object, name: str, shape: tuple[int, ...]) -> Form:
    """Gives the form of an operator that may broadcast to states of this shape."""
    if not sparse.issparse(operator) and not isinstance(operator, LinearOperator):
        array = operator = numbers(operator, name)
        if is_spread(array, shape):
            operator = np.broadcast_to(array, shape).ravel()
    return form_of(operator, name)


def for_each(matrix: Matrix, members: int, size: int) -> Matrix:
    """Gives a matrix for the whole state, from one for that or for a member."""
    if members == 1 or matrix.shape[0] * members != size:
        return matrix
    return sparse.csr_array(sparse.kron(sparse.eye(members), sparse.coo_array(matrix), "csr"))


def repeat(operator: object, one: Form, count: int) -> Form:
    size = count * one.size
    if isinstance(one, BlockEntries):
        one = Entries(one.name, one.operator.tocsr())
    if isinstance(one, Coupled):
        if count * one.num_species <= MAX_COUPLED:
            return Coupled(one.name, one.grid, count)
        one = one.grid._plain_form(one.name)
    if isinstance(one, Diagonal):
        return Diagonal(one.name, np.tile(one.entries, count))
    if isinstance(one, Entries):
        return Entries(one.name, for_each(one.matrix, count, size))
    if isinstance(one, Transforms | Factors):
        return Species(one, count)
    A = aslinearoperator(operator)

    def times(x: Array) -> Array:
        return np.array([A.matvec(member) for member in x.reshape(count, -1)]).ravel()

    whole = LinearOperator((size, size), A._matvec if isinstance(A, Grid) else times, dtype=A.dtype)
    return Products(one.name, whole, one.spectrum if isinstance(one, Products) else None)


class Species(Form):
    """To an operator on a grid, further members are further species, as imaginary parts are."""

    def __init__(self, one: Form, count: int) -> None:
        super().__init__(one.name, count * one.size, one.is_complex)
        self.one, self.count, self.is_planar = one, count, one.is_planar

    def install(self, solver: "_Solver", space: Space) -> None:
        wider = copy.copy(space)
        wider.parts *= self.count
        self.one.install(solver, wider)
