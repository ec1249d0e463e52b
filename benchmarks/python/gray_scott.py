"""The Gray-Scott equations on a periodic square, against SciPy's and scikit-sundae's solvers."""

from typing import Any

import numpy as np
from race import Array, Race, Solver
from scipy import sparse
from scipy.integrate import solve_ivp
from sksundae.cvode import CVODE

import exprk

DIFFUSION = [0.02, 0.01]
FEED, KILL, SIDE, END = 0.065, 0.035, 1.5, 2.0


def reaction(t: float, y: Array) -> Array:
    u, v = y.reshape(2, -1)
    rate = u * v * v
    return np.concatenate([FEED * (1 - u) - rate, rate - (FEED + KILL) * v])


def checked(result: Any) -> Array:  # noqa: ANN401
    if not result.success:
        raise RuntimeError(result.message)
    return np.asarray(result.y)


def gray_scott(n: int = 96) -> Race:
    grid = exprk.Grid((n, n), SIDE / n, diffusion=DIFFUSION)
    line = sparse.diags([1.0, 1, -2, 1, 1], [1 - n, -1, 0, 1, n - 1], (n, n)) * (n / SIDE) ** 2
    A = sparse.block_diag([d * sparse.kronsum(line, line) for d in DIFFUSION], "csr")
    x, z = (points - SIDE / 2 for points in grid.points)
    y0 = np.ravel([1 - np.exp(-150 * (x**2 + z**2)), np.exp(-150 * (x**2 + 2 * z**2))])

    def f(t: float, y: Array) -> Array:
        return np.asarray(A @ y + reaction(t, y))

    def jac(t: float, y: Array) -> object:
        u, v = y.reshape(2, -1)
        middle = np.concatenate([-v * v - FEED, 2 * u * v - FEED - KILL])
        return A + sparse.diags([v * v, middle, -2 * u * v], [-n * n, 0, n * n], format="csr")

    def split(linear: object) -> Solver:
        return lambda tol: checked(
            exprk.solve(reaction, (0, END), y0, linear=linear, rtol=tol, atol=tol, t_eval=[END])
        )

    def whole(method: object, **options: object) -> Solver:
        return lambda tol: checked(
            solve_ivp(f, (0, END), y0, method, [END], rtol=tol, atol=tol, **options)
        )

    def cvode(tol: float) -> Array:
        def fill(t: float, y: Array, out: Array) -> None:
            out[:] = f(t, y)

        solver = CVODE(fill, rtol=tol, atol=tol, linsolver="gmres", max_num_steps=100_000)
        solver.init_step(0, y0)
        return checked(solver.step(END))

    ours = {
        "solve with a Grid": split(grid),
        "solve with a matrix": split(A),
        "EXPRK": whole(exprk.EXPRK, jac=jac),
    }
    peers = {"BDF": whole("BDF", jac=jac), "RK45": whole("RK45"), "CVODE": cvode}
    return Race(
        f"Gray-Scott, 2 x {n} x {n} unknowns",
        [1e-4, 1e-6, 1e-8],
        ours,
        peers,
        max_seconds=60,
        stride=2,
    )
