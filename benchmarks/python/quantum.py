"""Driven quantum systems, with their constant part as A, against the methods of QuTiP."""

import math
import warnings
from collections.abc import Callable
from functools import partial

from operators import LOWER, Matrix, X, on_sites, spin_chain
from race import Array, Race
from scipy import sparse

import exprk

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # that it cannot draw
    import qutip

METHODS = ["adams", "dop853", "tsit5", "vern7", "vern9"]  # the implicit ones take far longer


def ours(
    A: Matrix, B: Matrix, pulse: Callable[[float], float], y0: Array, end: float, tol: float
) -> Array:
    def drive(t: float, y: Array) -> Array:
        result: Array = B @ y
        result *= pulse(t)
        return result

    return exprk.solve(drive, (0, end), y0, linear=A, t_eval=[end], rtol=tol, atol=tol / 100).y[
        :, -1
    ]


def theirs(solve: Callable[..., qutip.Result], method: str, tol: float) -> Array:
    options = {
        "method": method,
        "rtol": tol,
        "atol": tol / 100,
        "nsteps": 10**6,
        "normalize_output": False,
    }
    state: Array = solve(options=options).final_state.full()
    return state.ravel(order="F")


def driven(
    title: str, H: Matrix, V: Matrix, jumps: list[Matrix], frequency: float, end: float
) -> Race:
    """H + cos(frequency t) V, from one state of the basis."""

    def pulse(t: float) -> float:
        return math.cos(frequency * t)

    constant, varying, *losses = (qutip.Qobj(sparse.csr_matrix(M)) for M in (H, V, *jumps))
    state = qutip.basis(H.shape[0], H.shape[0] // 3)
    if jumps:
        constant, varying = qutip.liouvillian(constant, losses), qutip.liouvillian(varying)
        state = qutip.ket2dm(state)
    solve = partial(
        qutip.mesolve if jumps else qutip.sesolve, [constant, [varying, pulse]], state, [0, end]
    )
    A, B = ((1 if jumps else -1j) * M.to("csr").data_as("csr_matrix") for M in (constant, varying))
    y0 = state.full().ravel(order="F")
    return Race(
        title,
        [1e-4, 1e-6, 1e-8],
        {"exprk": partial(ours, A, B, pulse, y0, end)},
        {method: partial(theirs, solve, method) for method in METHODS},
        max_seconds=10,
        stride=2,
    )


def transverse_field(length: int) -> Matrix:
    return sum(on_sites(length, i, X) for i in range(length))


def chain() -> Race:
    return driven(
        "A driven chain of 12 spins", spin_chain(12), 0.3 * transverse_field(12), [], 2, 5
    )


def lindblad() -> Race:
    jumps = [0.3 * on_sites(6, i, LOWER) for i in range(6)]
    return driven(
        "Lindblad's equation for 6 driven spins",
        spin_chain(6),
        0.3 * transverse_field(6),
        jumps,
        2,
        5,
    )
