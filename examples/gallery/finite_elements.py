"""The Allen-Cahn equation u_t = eps^2 Laplacian(u) + u - u^3 in a disc, by linear elements."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.tri import Triangulation
from scipy import sparse

import exprk

eps, n = 0.04, 3000
radius, angle = np.sqrt(np.arange(n) / n), np.arange(n) * np.pi * (3 - np.sqrt(5))  # a sunflower
x, y = radius * np.cos(angle), radius * np.sin(angle)
mesh = Triangulation(x, y)

# Each triangle adds a 3 x 3 block to the mass matrix M and to the stiffness matrix K.
corners = np.stack([x, y], axis=1)[mesh.triangles]
edges = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)  # opposite each corner
areas = abs(np.linalg.det(edges[:, :2]))[:, None, None] / 2
places = np.repeat(mesh.triangles, 3), np.tile(mesh.triangles, 3).ravel()
M = sparse.csr_array(((areas * (1 + np.eye(3)) / 12).ravel(), places))
K = sparse.csr_array(((edges @ edges.transpose(0, 2, 1) / (4 * areas)).ravel(), places))

flower = np.tanh((0.6 + 0.2 * np.cos(5 * angle) - radius) / (np.sqrt(2) * eps))
sol = exprk.solve(
    lambda t, u: M @ (u - u**3), (0, 60), flower, linear=-(eps**2) * K, mass=M, t_eval=[0, 15, 60]
)

# The interface moves by its curvature, so whatever its shape, it loses area at the rate 2 pi eps^2.
area = (M @ (1 + sol.y) / 2).sum(axis=0)
rate = (area[1] - area[2]) / (sol.t[2] - sol.t[1]) / eps**2
print(f"{sol.nsteps} steps on {sol.engine}; the area falls at {rate / np.pi:.2f} pi eps^2")
assert sol.success and np.isclose(rate, 2 * np.pi, rtol=0.05)

figure, panels = plt.subplots(1, 3, figsize=(8, 2.9), layout="constrained")
for i, panel in enumerate(panels):
    panel.tricontourf(mesh, sol.y[:, i], np.linspace(-1.2, 1.2, 7), cmap="RdBu")
    panel.set(title=f"t = {sol.t[i]:g}", aspect="equal")
    panel.set_axis_off()
figure.savefig("finite_elements.png", dpi=90)
