"""The action of the exponential and of the phi functions of an operator."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._core import MAX_PHI_ORDER, Phi
from ._fit import form_on
from ._forms import Entries, Form, Structured, check_fit
from ._grid import for_solves
from ._space import Array, Matrix, Space, finite, numbers, reals


def evaluator(form: Form, space: Space, tol: float | None, engine: str, threads: int) -> Phi:
    phi = Phi(space)
    phi.set_threads(threads)
    phi.set_engine(engine)
    if tol is not None:
        phi.set_tolerance(tol)
    form.install(phi, space)
    return phi


def outwards(times: Array) -> list[Array]:
    """Gives the indices of the negative times and of the others, each by size, if there are any."""
    order = np.argsort(abs(times), kind="stable")
    is_negative = times[order] < 0
    return [side for side in (order[is_negative], order[~is_negative]) if len(side)]


def combine(phi: Phi, vectors: Sequence[Array | None], times: Array) -> list[Array]:
    h = times[-1] or 1.0
    scaled = [v if v is None or k == 0 else h**k * v for k, v in enumerate(vectors)]
    return phi.apply(h, scaled, abs(times / h).tolist())


def propagate(phi: Phi, rows: Array, times: Array) -> Array:
    """Gives exp(t A) times each row, for each time."""
    rows = np.ascontiguousarray(rows)
    sides = outwards(times)
    results = np.empty((len(times), *rows.shape), rows.dtype)
    first = 0
    for side in sides:
        sign, part = -1 if times[side[0]] < 0 else 1, results[first : first + len(side)]
        phi.propagate(sign, rows.view(float), abs(times[side]).tolist(), part.view(float))
        first += len(side)
    order = np.concatenate(sides)
    return results if (order[1:] > order[:-1]).all() else results[np.argsort(order)]


def expm_multiply(
    A: object,
    B: Matrix,
    start: float | None = None,
    stop: float | None = None,
    num: int | None = None,
    endpoint: bool | None = None,
    traceA: complex | None = None,
    *,
    tol: float | None = None,
    engine: str = "auto",
    threads: int = 1,
) -> Any:  # noqa: ANN401
    """Gives exp(A) B, or exp(t A) B at evenly spaced times, as SciPy's `expm_multiply` does.

    Parameters
    ----------
    A : array_like, sparse array or LinearOperator
        A matrix, or anything else that `solve` takes as `linear`.
    B : array_like or sparse array
        A vector, a dense or sparse matrix of columns, or a state shaped as the grid of A.
    start, stop, num, endpoint : optional
        The times, as for `numpy.linspace`. They add a first axis to the result.
    traceA : optional
        Not needed, and ignored.
    tol : float, optional
        A bound on the error beside the norm of each column. By default truncation is held to 1e-12,
        and rounding to 1e-10. A column that decays by much goes there in stages.
    engine, threads : optional
        As for `solve`.

    Returns
    -------
    ndarray or sparse array
        Shaped as B, after any axis of times.

    Raises
    ------
    ConvergenceError
        If the result overflows, or may miss the tolerance.

    Examples
    --------
    A quarter of a turn:

    >>> exprk.expm_multiply(np.pi / 2 * np.array([[0, -1], [1, 0]]), [2, 1]).round(10)
    array([-1.,  2.])
    """
    block = finite(numbers(B.toarray() if sparse.issparse(B) else B, "B"), "B")
    is_state = block.ndim != 2 or (isinstance(A, Structured) and block.shape == A.state_shape)
    columns = block[..., None] if is_state else block
    form = form_on(for_solves(A, engine == "rational"), "A", columns.shape[:-1])
    if not is_state and len(block) != form.size:
        raise ValueError(f"B has shape {block.shape}, but A acts on {form.size} components")
    check_fit(A, form, columns.shape[:-1], "B")

    is_series = any(value is not None for value in (start, stop, num, endpoint))
    times = np.ones(1)
    if is_series:
        if start is None or stop is None:
            raise ValueError("a series of times needs both `start` and `stop`")
        ends = finite(reals([start, stop], "start and stop"), "start and stop")
        times = np.linspace(
            ends[0], ends[1], 50 if num is None else num, endpoint is None or endpoint
        )

    is_complex = form.is_complex or np.iscomplexobj(block)
    results: Array = np.empty((len(times), *block.shape), complex if is_complex else float)
    if results.size:
        # A real matrix takes the real and imaginary parts as columns of their own.
        is_real = isinstance(form, Entries) and not form.is_complex
        space = Space(columns.shape[:-1], is_complex and not is_real, form.is_planar)
        phi = evaluator(form, space, tol, engine, threads)
        rows: Array = columns.reshape(form.size, -1).T
        if is_complex and (is_real or space.is_planar):
            parts = propagate(phi, np.stack([rows.real, rows.imag], axis=1), times)
            rows = parts[:, :, 0] + 1j * parts[:, :, 1]
        else:
            rows = propagate(phi, np.ascontiguousarray(rows, space.dtype), times)
        results = rows.transpose(0, 2, 1).reshape(results.shape)
    if is_series:
        return results
    return type(B)(results[0]) if sparse.issparse(B) else results[0]


def phi_multiply(
    A: object,
    vectors: Sequence[ArrayLike | None] | Array,
    t: ArrayLike = 1.0,
    *,
    tol: float | None = None,
    engine: str = "auto",
    threads: int = 1,
) -> Array:
    """Gives the sum over k of t**k phi_k(t A) vectors[k], where phi_0 is the exponential.

    That is y(t) for y' = A y + vectors[1] + t vectors[2] + t**2/2 vectors[3] + ..., with
    y(0) = vectors[0].

    Parameters
    ----------
    A : array_like, sparse array or LinearOperator
        As for `expm_multiply`.
    vectors : sequence of array_like or None
        Up to 13 states of one shape. None stands for zero.
    t : float or array_like, optional
        A time, or a 1-D array of times in any order, which adds a first axis to the result.
    tol, engine, threads : optional
        As for `expm_multiply`, which also raises the same errors. But here an error is measured
        against the norm of vectors[0] or of the largest result, whichever is more.

    Returns
    -------
    ndarray
        Shaped as a vector, after any axis of times.

    Examples
    --------
    y' = diag(0, -1) y + 1 from y = 0:

    >>> exprk.phi_multiply([0, -1], [None, [1, 1]], t=2).round(4)
    array([2.    , 0.8647])
    """
    given = {
        k: finite(numbers(v, f"vectors[{k}]"), f"vectors[{k}]")
        for k, v in enumerate(vectors)
        if v is not None
    }
    if not given or len(vectors) > MAX_PHI_ORDER + 1:
        raise ValueError(f"there must be 1 to {MAX_PHI_ORDER + 1} vectors, and not all None")
    shape = next(iter(given.values())).shape
    form = form_on(for_solves(A, engine == "rational"), "A", shape)
    for k, v in given.items():
        check_fit(A, form, v.shape, f"vectors[{k}]")
        if v.shape != shape:
            raise ValueError(f"vectors[{k}] has shape {v.shape}, but an earlier one has {shape}")
    times = finite(reals(t, "t"), "t")
    if times.ndim > 1:
        raise ValueError(f"t has shape {times.shape}, but must be a number or 1-D")

    is_complex = form.is_complex or any(map(np.iscomplexobj, given.values()))
    space = Space(shape, is_complex, form.is_planar)
    if space.size == 0:
        return np.empty(times.shape + shape, space.dtype)
    phi = evaluator(form, space, tol, engine, threads)
    inputs = [given.get(k) for k in range(len(vectors))]
    results = np.empty((times.size, *shape), space.dtype)
    for side in outwards(times.ravel()):
        results[side] = combine(phi, inputs, times.ravel()[side])
    return results.reshape(times.shape + shape)
