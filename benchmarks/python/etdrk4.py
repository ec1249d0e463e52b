"""The method of Cox and Matthews with a fixed step; ../spectral/etdrk4.c has the formulas."""

from collections.abc import Callable

import numpy as np
from race import Array


def phi_functions(z: Array) -> tuple[Array, Array, Array]:
    """Gives phi_1 to phi_3, from the series of phi_3 where the recurrence would cancel."""
    near = abs(z) < 0.5
    inverse = 1 / np.where(near, 1, z)
    phi1 = (np.exp(z) - 1) * inverse
    phi2 = (phi1 - 1) * inverse
    phi3 = (phi2 - 0.5) * inverse
    small = z[near]
    series = np.ones_like(small)
    for j in range(16, 3, -1):
        series = 1 + series * small / j
    phi3[near] = series / 6
    phi2[near] = 0.5 + small * phi3[near]
    phi1[near] = 1 + small * phi2[near]
    return phi1, phi2, phi3


class Etdrk4:
    """Holds the tables for one step size."""

    def __init__(self, A: Array, h: float) -> None:
        z = h * A
        half = np.where(z.real < -100, 0, np.exp(z / 2))  # subnormal numbers would be slow
        phi1, phi2, phi3 = phi_functions(z)
        weights = phi1 - 3 * phi2 + 4 * phi3, 2 * phi2 - 4 * phi3, 4 * phi3 - phi2
        tables = [half, h / 2 * phi_functions(z / 2)[0], half * half, *(h * w for w in weights)]
        # NumPy would otherwise convert a real table in every product.
        self.tables = [table.astype(complex) for table in tables]

    def advance(self, g: Callable[[Array], Array], y: Array, steps: int) -> Array:
        """Stops early if y overflows. g must return a new array, which is overwritten."""
        E, Q, whole, first, middle, last = self.tables
        y = y.copy()
        for _ in range(steps):
            gy = g(y)
            Ey = E * y
            a = Q * gy
            a += Ey
            ga = g(a)
            Ey += Q * ga
            gb = g(Ey)
            ga += gb
            gb += gb
            gb -= gy
            gb *= Q
            a *= E
            a += gb
            y *= whole
            for weight, value in (first, gy), (middle, ga), (last, g(a)):
                value *= weight
                y += value
            if not np.isfinite(y.flat[0]):
                break
        return y
