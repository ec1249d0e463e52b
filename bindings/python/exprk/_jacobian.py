"""Gives a stepper the Jacobian of its right-hand side, or the means to find it."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ._core import HAS_KLU, Stepper
from ._fit import for_each
from ._space import Matrix, Space, numbers, square_matrix

# Reals in a state up to which a Jacobian of unknown pattern is formed as a dense matrix. Above, the
# library works with its products alone. Heuristic: two such matrices then take 16 MB.
MAX_DENSE = 1000

# Reals in a member of an ensemble up to which its block of the Jacobian is taken as full.
# Heuristic: a Jacobian then costs about as many calls as two steps.
MAX_BLOCK = 32

# A pattern is taken as a band while that is at most this many times as wide as the fullest row.
# Heuristic: it costs more calls of the right-hand side, but is factored faster.
BAND_WASTE = 3


def use_function(
    stepper: Stepper, space: Space, jac: Callable[..., object], start: tuple[object, ...]
) -> None:
    """`start` has the arguments of a first call."""

    def real_form(*point: object) -> Matrix:
        value: Matrix = jac(*point)
        if not sparse.issparse(value):
            value = numbers(value, "jac")
            value = np.atleast_2d(value) if space.size == 1 else value
        if value.ndim == 3:  # a block for each member
            places = np.arange(len(value) + 1)
            value = sparse.bsr_array((value, places[:-1], places))
        return space.real_form(square_matrix(value, "jac"), "jac")

    first = real_form(*start)
    if sparse.issparse(first):
        stepper.set_jacobian(lambda *point: sparse.csr_array(real_form(*point)), first)
    else:
        stepper.set_jacobian(real_form, first)


def use_quotients(stepper: Stepper, space: Space, members: int) -> None:
    if members > 1 and space.length <= members * MAX_BLOCK:
        use_pattern(stepper, space, np.ones((space.size // members,) * 2), members)
    elif space.length <= MAX_DENSE:
        stepper.set_bandwidths(space.length, space.length)


def use_pattern(stepper: Stepper, space: Space, sparsity: object, members: int) -> None:
    marks = sparse.csr_array(square_matrix(sparsity, "jac_sparsity") != 0, dtype=float)
    marks = for_each(marks, members, space.size)
    pattern = space.real_form(marks * (1 + 1j) if space.is_complex else marks, "jac_sparsity")
    rows, columns = pattern.nonzero()
    lower, upper = (int(gaps.max(initial=0)) for gaps in (rows - columns, columns - rows))
    if HAS_KLU and lower + upper >= BAND_WASTE * np.diff(pattern.indptr).max():
        stepper.set_pattern(pattern)
    else:
        stepper.set_bandwidths(lower, upper)
