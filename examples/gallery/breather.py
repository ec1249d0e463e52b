"""A moving breather of the sine-Gordon equation, u_tt = u_xx - sin u."""

import matplotlib.pyplot as plt
import numpy as np
from numpy import fft
from numpy.typing import ArrayLike, NDArray

import exprk

n, length, frequency, speed = 1024, 100, 0.6, 0.5
x = np.linspace(-35, length - 35, n, endpoint=False)
k = 2 * np.pi * fft.rfftfreq(n, length / n)


def exact(t: float) -> NDArray[np.float64]:
    gamma, decay = 1 / np.sqrt(1 - speed**2), np.sqrt(1 - frequency**2)
    beat = np.cos(frequency * gamma * (t - speed * x)) / np.cosh(decay * gamma * (x - speed * t))
    return np.asarray(4 * np.arctan(decay / frequency * beat))


# The state holds the modes of u and of u_t, and each wave number has a 2 x 2 block.
zero, one = np.zeros_like(k), np.ones_like(k)
A = exprk.Blocks([[zero, one], [-(k**2), zero]], axis=0)


def force(t: float, modes: NDArray[np.complex128]) -> ArrayLike:
    return [zero, -fft.rfft(np.sin(fft.irfft(modes[0])))]


start = fft.rfft([exact(0), (exact(1e-5) - exact(-1e-5)) / 2e-5])
sol = exprk.solve(force, (0, 50), start, linear=A, t_eval=np.linspace(0, 50, 201), rtol=1e-7)
u = fft.irfft(sol.y[0], axis=0)

error = abs(u[:, -1] - exact(50)).max()
print(f"{sol.nsteps} steps on {sol.engine}, error {error:.0e}")
assert sol.success and error < 1e-4

figure, panel = plt.subplots(figsize=(8, 2.9), layout="constrained")
contours = panel.contourf(sol.t, x, u, np.linspace(-3.9, 3.9, 14), cmap="RdBu")
panel.set(xlabel="t", ylabel="x", ylim=(-6, 31))
figure.colorbar(contours, label="u", ticks=[-3, 0, 3])
figure.savefig("breather.png", dpi=90)
