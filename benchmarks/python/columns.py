"""exp(t A) B against SciPy's expm_multiply and expm, each with its default accuracy."""

from collections.abc import Callable
from functools import partial

import numpy as np
from operators import FAMILIES, Matrix, gaussian, hermitian
from race import Array, distance, elapsed, figure, row
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

import exprk

NORMS = [1, 10, 100, 1000]
COLUMNS = [1, 20, 400]
MOST_WORK = 2e9  # norm times entries times columns, beyond which SciPy would take minutes


def with_norm(A: Matrix, norm: float) -> Matrix:
    return A * (norm / abs(A).sum(axis=0).max())


def ratio(ours: Callable[[], Array], theirs: Callable[[], Array]) -> str:
    (result, our_time), (reference, their_time) = elapsed(ours), elapsed(theirs)
    if not distance(result, reference) < 1e-10:
        raise RuntimeError(f"the results differ by {distance(result, reference):.0e}")
    return f"{figure(their_time / our_time)} ({figure(1e3 * our_time)} ms)"


def report(families: dict[str, Callable[[], Matrix]] = FAMILIES) -> None:
    print("\nSciPy's expm_multiply over ours, and our time, by the 1-norm of t A\n")
    row("A", "Columns", *NORMS)
    row("---", *["--:"] * (1 + len(NORMS)))
    for name, make in families.items():
        unit = with_norm(make(), 1)
        for count in COLUMNS:
            B = np.random.default_rng(1).uniform(size=(unit.shape[0], count)).astype(unit.dtype)
            cells = [
                ratio(partial(exprk.expm_multiply, A, B), partial(expm_multiply, A, B))
                if norm * A.size * count < MOST_WORK * (20 if isinstance(A, np.ndarray) else 1)
                else ""
                for norm in NORMS
                for A in [norm * unit]
            ]
            row(name, count, *cells)


def report_identity() -> None:
    print("\nSciPy's expm over our expm_multiply of the identity, and our time\n")
    row("A", "Order", *NORMS)
    row("---", *["--:"] * (1 + len(NORMS)))
    for n in (50, 200, 600):
        for name, unit in ("Skew-Hermitian", -1j * hermitian(n)), ("Real", gaussian(n, False)):
            matrices, B = [with_norm(unit, norm) for norm in NORMS], np.eye(n)
            row(
                name,
                n,
                *(ratio(partial(exprk.expm_multiply, A, B), partial(expm, A)) for A in matrices),
            )
