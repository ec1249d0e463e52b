"""Exponential Runge-Kutta methods for stiff problems y' = A y + g(t, y), and phi functions.

`solve` integrates over an interval, an `Integrator` goes on for as long as it is asked, and `EXPRK`
is a method for `scipy.integrate.solve_ivp`. `expm_multiply` and `phi_multiply` apply functions of
A. `Blocks`, `Grid` and `Kronecker` describe an A that has structure.
"""

from . import _core
from ._blocks import Blocks
from ._core import ConvergenceError
from ._grid import Grid
from ._integrator import Integrator
from ._kronecker import Kronecker
from ._ode_solver import EXPRK
from ._phi import expm_multiply, phi_multiply
from ._solve import Result, solve

__version__: str = _core.VERSION
HAS_FFTW: bool = _core.HAS_FFTW
"""Whether the package was built with FFTW, which makes a `Grid` fast."""

__all__ = [
    "EXPRK",
    "HAS_FFTW",
    "Blocks",
    "ConvergenceError",
    "Grid",
    "Integrator",
    "Kronecker",
    "Result",
    "expm_multiply",
    "phi_multiply",
    "solve",
]
