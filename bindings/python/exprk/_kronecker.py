"""Kronecker sums: operators that act along each axis of a grid in turn."""

from collections.abc import Sequence
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ._forms import MAX_AXES, Entries, Form, Structured
from ._space import Array, Matrix, Space, square_matrix

if TYPE_CHECKING:
    from ._core import _Solver


class Kronecker(Structured):
    """The operator that applies a square matrix along each axis of a field, and adds the results.

    `Kronecker([Ax, Ay])` maps U to `Ax @ U + U @ Ay.T`. It is a `LinearOperator` on flat states.

    Parameters
    ----------
    *species : sequence of array_like or sparse array
        For each species, a matrix for each axis. With more than one species, the state has them
        along its first axis.

    Examples
    --------
    >>> A = exprk.Kronecker([[[0, 1], [1, 0]], 10 * np.eye(3)])
    >>> (A @ np.arange(6)).reshape(2, 3)
    array([[ 3., 14., 25.],
           [30., 41., 52.]])
    """

    def __init__(self, *species: Sequence[Matrix]) -> None:
        if not species or any(getattr(one, "ndim", 3) != 3 or not len(one) for one in species):
            raise ValueError("Kronecker takes a list of matrices for each species: one an axis")
        self.factors = [
            [square_matrix(factor, f"factor {a}").copy() for a, factor in enumerate(one)]
            for one in species
        ]
        shapes = [tuple(factor.shape[0] for factor in one) for one in self.factors]
        if len(set(shapes)) > 1:
            raise ValueError(f"the species must share a grid, but have the shapes {shapes}")
        is_complex = any(factor.dtype.kind == "c" for one in self.factors for factor in one)
        self.grid_shape = shapes[0]
        super().__init__(((len(species),) if len(species) > 1 else ()) + shapes[0], is_complex)

    def tocsr(self) -> Matrix:
        """Gives the operator as a sparse array."""
        blocks = [
            reduce(sparse.kronsum, [sparse.csr_array(factor) for factor in reversed(one)])
            for one in self.factors
        ]
        return sparse.csr_array(sparse.block_diag(blocks), dtype=self.dtype)

    def _matvec(self, x: Array) -> Array:
        fields = x.reshape(-1, *self.grid_shape)
        sums = np.zeros(fields.shape, np.result_type(x, self.dtype))
        for field, total, factors in zip(fields, sums, self.factors, strict=True):
            for a, factor in enumerate(factors):
                lines = np.swapaxes(field, 0, a)
                product = factor @ lines.reshape(len(lines), -1)
                total += np.swapaxes(product.reshape(lines.shape), 0, a)
        return sums.ravel()

    def _form(self, name: str) -> Form:
        if len(self.grid_shape) <= MAX_AXES:
            return Factors(name, self)
        return Entries(name, self.tocsr())


class Factors(Form):
    """Factors, which the library takes with the last of NumPy's axes first."""

    def __init__(self, name: str, operator: Kronecker) -> None:
        super().__init__(name, operator.shape[0], operator.dtype == complex)
        self.is_planar = not self.is_complex
        self.species = operator.factors

    def install(self, solver: "_Solver", space: Space) -> None:
        factors = [factor for one in self.species for factor in reversed(one)]
        if self.is_complex:
            factors = [factor.astype(complex, copy=False) for factor in factors]
        copies = space.parts // (1 + self.is_complex)
        solver.set_kronecker(len(self.species[0]), factors * copies, self.is_complex)
