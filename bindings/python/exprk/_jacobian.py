"""Gives a stepper the Jacobian of its right-hand side, or the means to find it."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ._core import HAS_KLU, Stepper
from ._space import Array, Matrix, Space, numbers, square_matrix

Function = Callable[[float, Array], object]

# Reals in a state up to which a Jacobian of unknown pattern is formed as a dense matrix. Above, the
# library works with its products alone. Heuristic: two such matrices then take 16 MB.
MAX_DENSE = 1000

# A pattern is taken as a band while that is at most this many times as wide as the fullest row.
# Heuristic: it costs more calls of the right-hand side, but is factored faster.
BAND_WASTE = 3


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


def use_pattern(stepper: Stepper, space: Space, sparsity: object) -> None:
    marks = sparse.csr_array(square_matrix(sparsity, "jac_sparsity") != 0, dtype=float)
    pattern = space.real_form(marks * (1 + 1j) if space.is_complex else marks, "jac_sparsity")
    rows, columns = pattern.nonzero()
    lower, upper = (int(gaps.max(initial=0)) for gaps in (rows - columns, columns - rows))
    if HAS_KLU and lower + upper >= BAND_WASTE * np.diff(pattern.indptr).max():
        stepper.set_pattern(pattern)
    else:
        stepper.set_bandwidths(lower, upper)
