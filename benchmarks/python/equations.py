"""The spectral problems of ../spectral/equations.c, with the same noise, in NumPy."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from race import Array
from scipy import fft


@dataclass
class Equation:
    """y' = A y + g(y), where A is the diagonal, shaped as y."""

    A: Array
    g: Callable[[Array], Array]
    y0: Array
    end: float


def noise(n: int) -> Array:
    """Normal values on a square, by SplitMix64 and the transform of Box and Muller."""
    bits = np.arange(1, 2 * n * n + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    uniform = ((bits >> np.uint64(12)) + 0.5) / 2**52
    radius, angle = np.sqrt(-2 * np.log(uniform[::2])), 2 * np.pi * uniform[1::2]
    return np.asarray(radius * np.cos(angle)).reshape(n, n)


def wave_numbers(n: int, period: float) -> Array:
    return np.asarray(fft.fftfreq(n, period / (2 * np.pi * n)))


def half_plane(n: int, period: float) -> tuple[Array, Array, Array]:
    """Gives kx, ky and |k|^2 for the modes of a real field on a square."""
    k = wave_numbers(n, period)
    kx, ky = np.meshgrid(k, abs(k[: n // 2 + 1]), indexing="ij")
    return kx, ky, kx**2 + ky**2


def hermitian_modes(field: Array) -> Array:
    """g cannot see rounding that breaks the first column's symmetry, so A would let it grow."""
    modes: Array = fft.rfft2(field)
    column = modes[1:, 0]
    column += column[::-1].conj()
    column /= 2
    return modes


def cahn_hilliard(n: int = 64, end: float = 100, stabiliser: float = 0) -> Equation:
    laplacian = -half_plane(n, n)[2]

    def g(y: Array) -> Array:
        u = fft.irfft2(y)
        u *= u * u - stabiliser if stabiliser else u * u
        modes = hermitian_modes(u)
        modes *= laplacian
        return modes

    A = laplacian * (stabiliser - 1 - laplacian)
    return Equation(A, g, hermitian_modes(noise(n) / 20), end)


def swift_hohenberg(n: int = 64) -> Equation:
    def g(y: Array) -> Array:
        u = fft.irfft2(y)
        u *= -u * u
        return hermitian_modes(u)

    k2 = half_plane(n, n * np.pi / 8)[2]
    return Equation(0.3 - (k2 - 1) ** 2, g, hermitian_modes(noise(n) / 10), 200)


def navier_stokes(n: int = 64) -> Equation:
    kx, ky, k2 = half_plane(n, 2 * np.pi)
    unaliased = 3 * np.maximum(abs(kx), ky) < n
    to_velocity = 1j * np.array([ky, -kx]) / k2.clip(min=1)
    of_squares, of_product = unaliased * kx * ky, unaliased * (kx**2 - ky**2)

    def g(y: Array) -> Array:
        u, v = fft.irfft2(to_velocity * y, overwrite_x=True)
        result: Array = fft.rfft2((v - u) * (v + u))
        result *= of_squares
        result += of_product * fft.rfft2(u * v)
        return result

    y0 = unaliased * np.sqrt(k2) * np.exp(-256 * k2 / n**2) * hermitian_modes(noise(n))
    y0 *= 5 / np.sqrt(np.mean(fft.irfft2(y0) ** 2))
    return Equation(-16 * k2 / n**2, g, y0, 3)


def density(psi: Array) -> Array:
    return np.asarray(psi.real**2 + psi.imag**2)


def gross_pitaevskii(n: int = 64) -> Equation:
    period, coupling, h = 20, 200, 0.005
    axis, k = np.linspace(-period / 2, period / 2, n, endpoint=False), wave_numbers(n, period)
    x, z = np.meshgrid(axis, axis, indexing="ij")
    kinetic = np.add.outer(k**2, k**2) / 2
    trap, first_trap = x**2 / 2 + 0.75 * z**2, ((x - 0.7) ** 2 + z**2) / 2

    def g(y: Array) -> Array:
        psi = fft.ifft2(y)
        psi *= -1j * (trap + coupling * density(psi))
        return np.asarray(fft.fft2(psi, overwrite_x=True))

    # Split steps in imaginary time near the ground state of the first trap.
    state, damping = np.exp(-(x**2 + z**2) / 8).astype(complex), np.exp(-h * kinetic)
    for _ in range(300):
        state *= np.exp(-h * (first_trap + coupling * density(state)))
        state = fft.ifft2(damping * fft.fft2(state))
        state /= period * np.sqrt(density(state).mean())
    return Equation(-1j * kinetic, g, fft.fft2(state), 2)


def schroedinger(n: int = 512) -> Equation:
    def g(y: Array) -> Array:
        psi = fft.ifft(y)
        psi *= 1j * density(psi)
        return np.asarray(fft.fft(psi, overwrite_x=True))

    y0 = fft.fft(2 / np.cosh(np.linspace(-20, 20, n, endpoint=False)))
    return Equation(wave_numbers(n, 40) ** 2 / 2j, g, y0, 2)


def convection(k: Array) -> Callable[[Array], Array]:
    """Gives g = -(u^2 / 2)_x."""
    factor = k / 2j

    def g(y: Array) -> Array:
        u = fft.irfft(y)
        return np.asarray(factor * fft.rfft(u * u))

    return g


def kuramoto(n: int = 256) -> Equation:
    angle, k = np.linspace(0, 2 * np.pi, n, endpoint=False), fft.rfftfreq(n, 16 / n)
    y0 = fft.rfft(np.cos(angle) * (1 + np.sin(angle)))
    return Equation(k**2 * (1 - k**2), convection(k), y0, 30)


def kdv(n: int = 512) -> Equation:
    x, k = np.linspace(-np.pi, np.pi, n, endpoint=False), fft.rfftfreq(n, 1 / n)
    solitons = sum(3 * (a / np.cosh(a * (x - x0) / 2)) ** 2 for a, x0 in [(25, -2), (16, -1)])
    return Equation(1j * k**3, convection(k), fft.rfft(solitons), 0.006)


PLANAR: list[Callable[..., Equation]] = [
    cahn_hilliard,
    swift_hohenberg,
    navier_stokes,
    gross_pitaevskii,
]
ON_A_LINE: list[Callable[..., Equation]] = [kuramoto, schroedinger, kdv]
GROUPS: dict[str, dict[str, Callable[[], Equation]]] = {
    "seven": {make.__name__: make for make in PLANAR + ON_A_LINE},
    "large": {f"{make.__name__}_256": partial(make, 256) for make in PLANAR},
    "coarsening": {
        "stabilised": partial(cahn_hilliard, end=2000, stabiliser=2),
        "unstabilised": partial(cahn_hilliard, end=2000),
    },
}
