"""Exponential Runge-Kutta methods for stiff problems y' = A y + g(t, y), and phi functions.

`solve` integrates, `EXPRK` is a method for `scipy.integrate.solve_ivp`, and `expm_multiply` and
`phi_multiply` apply functions of A. `Grid` and `Kronecker` describe an A that has structure.
"""

from . import _core
from ._core import ConvergenceError
from ._grid import Grid
from ._kronecker import Kronecker
from ._ode_solver import EXPRK
from ._phi import expm_multiply, phi_multiply
from ._solve import Result, solve

__version__: str = _core.VERSION
HAS_FFTW: bool = _core.HAS_FFTW

__all__ = [
    "EXPRK",
    "HAS_FFTW",
    "ConvergenceError",
    "Grid",
    "Kronecker",
    "Result",
    "expm_multiply",
    "phi_multiply",
    "solve",
]
