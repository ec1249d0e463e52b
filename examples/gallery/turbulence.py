"""Decaying turbulence in a periodic square: w_t + v . grad w = nu Laplacian(w), with w = curl v."""

import matplotlib.pyplot as plt
import numpy as np
from numpy import fft
from numpy.typing import ArrayLike, NDArray
from scipy.integrate import simpson

import exprk

n, nu = 128, 1e-3
kx, ky = np.meshgrid(fft.rfftfreq(n, 1 / n), fft.fftfreq(n, 1 / n))
k2 = kx**2 + ky**2
stream = np.divide(1, k2, out=np.zeros_like(k2), where=k2 > 0)  # the stream function over w
velocity = np.array([1j * ky * stream, -1j * kx * stream])
unaliased = k2 < (n / 3) ** 2


def advection(t: float, w: NDArray[np.complex128]) -> ArrayLike:
    flux = fft.rfft2(fft.irfft2(velocity * w) * fft.irfft2(w))
    return np.where(unaliased, -1j * (kx * flux[0] + ky * flux[1]), 0)


start = fft.rfft2(np.random.default_rng(1).normal(size=(n, n))) * k2 * np.exp(-k2 / 40)
start *= 2 / fft.irfft2(start).std()
times = np.linspace(0, 20, 41)
sol = exprk.solve(advection, (0, 20), start, linear=-nu * k2.ravel(), t_eval=times, atol=1e-2)
print(f"{sol.nsteps} steps, {sol.nfev} calls of g")

# Advection conserves the energy, so it falls only by what the viscosity dissipates.
modes = np.moveaxis(sol.y, -1, 0)
w = fft.irfft2(modes)
energy = (w * fft.irfft2(stream * modes)).mean(axis=(1, 2)) / 2
dissipated = simpson(nu * (w**2).mean(axis=(1, 2)), x=sol.t)
print(f"Energy lost: {energy[0] - energy[-1]:.6f}, dissipated: {dissipated:.6f}")
assert sol.success and np.isclose(energy[0] - energy[-1], dissipated, rtol=1e-3)

figure, panels = plt.subplots(1, 3, figsize=(8, 2.9), layout="constrained")
for i, panel in zip((0, 10, 40), panels, strict=True):
    panel.contourf(w[i], np.linspace(-1, 1, 12) * abs(w[i]).max(), cmap="RdBu")
    panel.set(title=f"t = {sol.t[i]:g}", aspect="equal", xticks=[], yticks=[])
figure.savefig("turbulence.png", dpi=90)
