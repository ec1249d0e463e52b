"""Periodic problems in Fourier space, where A is diagonal, against rkstiff."""

from collections.abc import Callable

import numpy as np
from numpy import fft
from race import Array, Race, Solver
from rkstiff.etd35 import ETD35
from rkstiff.if45dp import IF45DP
from rkstiff.solveras import SolverConfig

import exprk


def spectral_race(title: str, A: Array, g: Callable[[Array], Array], y0: Array, end: float) -> Race:
    def ours(tol: float) -> Array:
        result = exprk.solve(
            lambda t, y: g(y), (0, end), y0, linear=A, rtol=tol, atol=tol, t_eval=[end]
        )
        if not result.success:
            raise RuntimeError(result.message)
        return result.y

    def peer(kind: type) -> Solver:
        def run(tol: float) -> Array:
            solver = kind(A, g, SolverConfig(epsilon=tol), loglevel="CRITICAL")
            return np.asarray(solver.evolve(y0, 0, end, store_data=False))

        return run

    peers = {"ETD35": peer(ETD35), "IF45DP": peer(IF45DP)}
    return Race(title, [1e-4, 1e-6, 1e-8], {"solve": ours}, peers, max_seconds=3)


def kuramoto(n: int = 1024) -> Race:
    """u_t = -u_xx - u_xxxx - u u_x on [0, 32 pi]."""
    x, k = 32 * np.pi * np.arange(n) / n, np.arange(n // 2 + 1) / 16
    derivative = -0.5j * k

    def g(y: Array) -> Array:
        u = fft.irfft(y, norm="ortho")
        return np.asarray(derivative * fft.rfft(u * u, norm="ortho"))

    y0 = fft.rfft(np.cos(x / 16) * (1 + np.sin(x / 16)), norm="ortho")
    return spectral_race(f"Kuramoto-Sivashinsky, {n} points", k**2 - k**4, g, y0, 30)


def schroedinger(n: int = 2048) -> Race:
    """i psi_t = -psi_xx + (V + |psi|^2) psi on [0, 2 pi]."""
    x, k = 2 * np.pi * np.arange(n) / n, fft.fftfreq(n, 1 / n)
    potential = 1 / (1 + np.sin(x) ** 2)

    def g(y: Array) -> Array:
        psi = fft.ifft(y, norm="ortho")
        return np.asarray(
            -1j * fft.fft((potential + psi.real**2 + psi.imag**2) * psi, norm="ortho")
        )

    y0 = fft.fft(np.exp(np.sin(2 * x)), norm="ortho")
    return spectral_race(f"Schroedinger, {n} points", -1j * k**2, g, y0, 3)
