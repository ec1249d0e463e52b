"""exp(A) v for sparse matrices against SciPy's expm_multiply, each with its default accuracy."""

from collections.abc import Iterator
from functools import partial, reduce
from typing import Any

import numpy as np
from race import distance, elapsed, figure, row
from scipy import sparse
from scipy.sparse.linalg import expm_multiply, norm

import exprk


def matrices() -> Iterator[tuple[str, Any]]:
    def box(n: int, axes: int, diffusion: float, drift: float) -> Any:  # noqa: ANN401
        d, c = diffusion * (n + 1) ** 2, drift * (n + 1) / 2
        line = sparse.diags([d - c, -2 * d, d + c], [-1, 0, 1], (n, n))
        return sparse.csr_array(reduce(sparse.kronsum, [line] * axes))

    heat = box(200, 2, 1e-3, 0)
    yield "Heat, 200 x 200", heat
    # No Kronecker sum, so only its sparsity can be used.
    conductivity = np.random.default_rng(0).uniform(0.5, 1.5, heat.shape[0])
    yield "Heat in a random medium, 200 x 200", sparse.csr_array(sparse.diags(conductivity) @ heat)
    yield "Advection, 200 x 200", box(200, 2, 1e-3, 0.5)
    yield "Advection and diffusion, 64 x 64 x 64", box(64, 3, 2.5e-3, 0.05)


def report() -> None:
    print("\nexpm_multiply\n")
    row("A", "1-norm", "exprk, ms", "SciPy, ms", "SciPy over exprk", "Relative difference")
    row("---", *["--:"] * 5)
    for name, A in matrices():
        v = np.random.default_rng(1).uniform(size=A.shape[0])
        ours, our_time = elapsed(partial(exprk.expm_multiply, A, v))
        theirs, their_time = elapsed(partial(expm_multiply, A, v))
        figures = norm(A, 1), 1e3 * our_time, 1e3 * their_time, their_time / our_time
        row(name, *map(figure, figures), f"{distance(ours, theirs):.0e}")
