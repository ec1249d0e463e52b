"""A soliton of third order in an optical fibre: i u_z + u_tt / 2 + |u|^2 u = 0."""

import matplotlib.pyplot as plt
import numpy as np
from numpy import fft
from numpy.typing import ArrayLike, NDArray

import exprk

n, window = 1024, 40
time = np.linspace(-window / 2, window / 2, n, endpoint=False)
omega = 2 * np.pi * fft.fftfreq(n, window / n)
pulse = 3 / np.cosh(time) + 0j


def kerr(z: float, spectrum: NDArray[np.complex128]) -> ArrayLike:
    u = fft.ifft(spectrum)
    return fft.fft(1j * abs(u) ** 2 * u)


z = np.linspace(0, np.pi / 2, 201)  # one soliton period
dispersion = -0.5j * omega**2
sol = exprk.solve(kerr, (0, z[-1]), fft.fft(pulse), linear=dispersion, t_eval=z, rtol=1e-8)
u = fft.ifft(sol.y, axis=0)

# After one period the exact pulse is back, with its phase turned by pi / 4.
error = abs(u[:, -1] - pulse * np.exp(0.25j * np.pi)).max()
print(f"{sol.nsteps} steps, {sol.nfev} calls of g, error {error:.0e}")
assert sol.success and error < 1e-4

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
left.contourf(time, z, abs(u.T), 12, cmap="magma")
left.set(title="Amplitude", xlabel="time", ylabel="distance z", xlim=(-3, 3))
right.contourf(fft.fftshift(omega), z, abs(fft.fftshift(sol.y, axes=0).T), 12, cmap="magma")
right.set(title="Spectrum", xlabel="frequency", xlim=(-15, 15))
figure.savefig("fibre_pulse.png", dpi=90)
