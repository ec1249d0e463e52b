"""A chain of spins whose first is driven by a pulse: i psi' = (H + f(t) X) psi."""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.integrate import solve_ivp

import exprk

n, field, hopping = 10, 5, 0.5 * np.exp(0.3j)
down = sparse.csr_array([[0.0, 1], [0, 0]])
lower = [
    sparse.kron(sparse.kron(sparse.eye(2**i), down), sparse.eye(2 ** (n - 1 - i)), "csr")
    for i in range(n)
]
hops = sum(hopping * lower[i].T @ lower[i + 1] for i in range(n - 1))
excited = np.array([(s.T @ s).diagonal() for s in lower])  # for each spin and basis state, 0 or 1
H = sparse.diags(field * excited.sum(axis=0)) + hops + hops.conj().T
A, X = -1j * H, lower[0] + lower[0].T


def drive(t: float, psi: NDArray[np.complex128]) -> ArrayLike:
    pulse = 2 * np.exp(-((t - 3) ** 2)) * np.cos(field * t)
    return np.asarray(-1j * pulse * (X @ psi))


ground = np.eye(1, 2**n, dtype=complex)[0]
times = np.linspace(0, 25, 101)
sol = exprk.solve(drive, (0, 25), ground, linear=A, t_eval=times, rtol=1e-7, atol=1e-9)

# An explicit method on the whole right-hand side must give the same state.
explicit = solve_ivp(
    lambda t, psi: A @ psi + drive(t, psi), (0, 25), ground, "DOP853", [25], rtol=1e-9, atol=1e-11
)
error = np.linalg.norm(sol.y[:, -1] - explicit.y[:, -1])
print(f"{sol.nsteps} steps on {sol.engine}, error {error:.0e}")
assert sol.success and error < 1e-5

figure, panel = plt.subplots(figsize=(8, 2.9), layout="constrained")
mesh = panel.pcolormesh(sol.t, np.arange(1, n + 1), excited @ abs(sol.y) ** 2, cmap="magma")
panel.set(xlabel="t", ylabel="spin")
figure.colorbar(mesh, label="probability of excitation")
figure.savefig("spin_chain.png", dpi=90)
