"""Gives a stepper the Jacobian of its right-hand side, or the means to find it."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ._core import Stepper
from ._space import Array, Matrix, Space, numbers, square_matrix

Function = Callable[[float, Array], object]

# Reals in a state up to which a Jacobian of unknown pattern is formed as a dense matrix. Above, the
# library works with its products alone. Heuristic: two such matrices then take 16 MB.
MAX_DENSE = 1000

# A band is differenced as a whole while it is at most this many times as wide as the fullest row.
# That costs more calls of the right-hand side than groups of columns would, but no Python.
BAND_WASTE = 3
SMALL_BAND = 32

SQRT_EPS = np.sqrt(np.finfo(float).eps)


def use_function(stepper: Stepper, space: Space, jac: Function, t0: float, y0: Array) -> None:
    def real_form(t: float, y: Array) -> Matrix:
        value = jac(t, y)
        if space.size == 1 and not sparse.issparse(value):
            value = np.atleast_2d(numbers(value, "jac"))
        return space.real_form(square_matrix(value, "jac"), "jac")

    first = real_form(t0, y0.copy())
    if sparse.issparse(first):
        stepper.set_jacobian(lambda t, y: sparse.csr_array(real_form(t, y)), first)
    else:
        stepper.set_jacobian(real_form, first)


def use_quotients(stepper: Stepper, space: Space) -> None:
    if space.length <= MAX_DENSE:
        stepper.set_bandwidths(space.length, space.length)


def use_pattern(
    stepper: Stepper, space: Space, sparsity: object, rhs: Function | None, floor: Array
) -> "GroupedQuotients | None":
    """Gives the quotients, if Python forms them. `rhs` is None if it is compiled."""
    marks = sparse.csr_array(square_matrix(sparsity, "jac_sparsity") != 0, dtype=float)
    pattern = space.real_form(marks * (1 + 1j) if space.is_complex else marks, "jac_sparsity")
    rows, columns = pattern.nonzero()
    lower, upper = (int(gaps.max(initial=0)) for gaps in (rows - columns, columns - rows))
    widest = max(SMALL_BAND, BAND_WASTE * np.diff(pattern.indptr).max())
    if lower + upper < widest:
        stepper.set_bandwidths(lower, upper)
    elif rhs is not None:
        quotients = GroupedQuotients(rhs, space, pattern, floor)
        stepper.set_jacobian(quotients, pattern)
        return quotients
    else:
        use_quotients(stepper, space)
    return None


def group_columns(pattern: Matrix) -> Array:
    """Puts each column into the first group in which no other shares a row with it."""
    by_columns = pattern.tocsc()
    starts, rows = by_columns.indptr.tolist(), by_columns.indices.tolist()
    taken = [0] * pattern.shape[0]  # bit g says that group g has an entry in the row
    groups = []
    for j in range(pattern.shape[1]):
        mine = rows[starts[j] : starts[j + 1]]
        closed = 0
        for i in mine:
            closed |= taken[i]
        bit = ~closed & (closed + 1)
        for i in mine:
            taken[i] |= bit
        groups.append(bit.bit_length() - 1)
    return np.array(groups)


class GroupedQuotients:
    """The real Jacobian within a pattern, from one call of `rhs` for each group of columns.

    A real is moved by sqrt(eps) of its size, or of its entry in `floor` if that is more.
    """

    def __init__(self, rhs: Function, space: Space, pattern: Matrix, floor: Array) -> None:
        self.rhs, self.space, self.pattern, self.floor = rhs, space, pattern, floor
        self.groups = group_columns(pattern)
        self.rows = np.repeat(np.arange(space.length), np.diff(pattern.indptr))
        self.num_calls = 0

    def _slope(self, t: float, x: Array) -> Array:
        self.num_calls += 1
        y = x.view(self.space.dtype).reshape(self.space.shape)
        return self.space.conform(self.rhs(t, y), "the right-hand side").flatten().view(float)

    def __call__(self, t: float, y: Array) -> Matrix:
        x, groups, columns = y.ravel().view(float), self.groups, self.pattern.indices
        size = np.maximum(abs(x), self.floor)
        moved = x + np.copysign(SQRT_EPS * np.where(size > 0, size, 1), x)
        slopes = [self._slope(t, np.where(groups == g, moved, x)) for g in range(groups.max() + 1)]
        changes = np.array(slopes) - self._slope(t, x.copy())
        entries = changes[groups[columns], self.rows] / (moved - x)[columns]
        return sparse.csr_array((entries, columns, self.pattern.indptr), shape=self.pattern.shape)
