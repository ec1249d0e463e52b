"""Phase separation by the Cahn-Hilliard equation, u_t = Laplacian(u^3 - u - Laplacian(u))."""

import matplotlib.pyplot as plt
import numpy as np
from numpy import fft
from numpy.typing import ArrayLike, NDArray

import exprk

n = 128  # points along each side of a periodic square, at a spacing of 1
k2 = (2 * np.pi) ** 2 * (fft.fftfreq(n)[:, None] ** 2 + fft.rfftfreq(n) ** 2)
start = fft.rfft2(np.random.default_rng(1).normal(0, 0.05, (n, n)))


def separate(times: list[float], s: float) -> exprk.Result:
    """Solves for the Fourier modes, with s times the Laplacian moved from g into A."""

    def g(t: float, modes: NDArray[np.complex128]) -> ArrayLike:
        u = fft.irfft2(modes)
        return -k2 * fft.rfft2(u * (u * u - s))

    A = (1 - s) * k2 - k2**2
    return exprk.solve(g, (0, times[-1]), start, linear=A.ravel(), t_eval=times, atol=1e-3)


sol = separate([30, 100, 1000], s=2)
u = fft.irfft2(sol.y, axes=(0, 1))
print(f"To t = 1000 with the stabiliser: {sol.nfev} calls of g")

# The stabiliser changes the work, but not the equation.
plain = separate([30, 100], s=0)
print(f"To t = 100 without it: {plain.nfev} calls of g")
assert sol.success and plain.success
assert np.linalg.norm(sol.y[..., 1] - plain.y[..., 1]) < 0.01 * np.linalg.norm(plain.y[..., 1])

figure, panels = plt.subplots(1, 3, figsize=(8, 2.9), layout="constrained")
for i, panel in enumerate(panels):
    panel.contourf(u[..., i], np.linspace(-1.2, 1.2, 7), cmap="RdBu")
    panel.set(title=f"t = {sol.t[i]:g}", aspect="equal", xticks=[], yticks=[])
figure.savefig("phase_separation.png", dpi=90)
