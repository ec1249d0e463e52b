"""Operators with constant coefficients on a uniform grid, which fast transforms diagonalise."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, sparse

from . import _core
from ._forms import MAX_AXES, Form, Products, Structured
from ._kronecker import Kronecker
from ._space import Array, Matrix, Space, finite, numbers

if TYPE_CHECKING:
    from ._core import _Solver

Ends: TypeAlias = Literal["periodic", "dirichlet", "neumann", "dirichlet_cell", "neumann_node"]
Symbol: TypeAlias = Callable[..., ArrayLike]

ROUNDING = 8 * np.finfo(float).eps  # by which a real operator's symbol may miss its symmetry


@dataclass(frozen=True)
class Boundary:
    """One kind of ends. Beyond them the field continues by reflection or by its period."""

    extra_gaps: int  # the length of the interval in spacings, less the number of points
    first_mode: int
    offset: float  # of the first point, in spacings
    ghost: tuple[int, int]  # the point before the first is [1] times point number [0]
    forward: Callable[..., Array]
    inverse: Callable[..., Array]


BOUNDARIES = {  # in the order of EXPRKGridEnds
    "periodic": Boundary(0, 0, 0, (-1, 1), fft.fft, fft.ifft),
    "dirichlet": Boundary(1, 1, 1, (0, 0), partial(fft.dst, type=1), partial(fft.idst, type=1)),
    "neumann": Boundary(0, 0, 0.5, (0, 1), fft.dct, fft.idct),
    "dirichlet_cell": Boundary(0, 1, 0.5, (0, -1), fft.dst, fft.idst),
    "neumann_node": Boundary(-1, 0, 0, (1, 1), partial(fft.dct, type=1), partial(fft.idct, type=1)),
}


class Axis:
    def __init__(self, size: int, spacing: float, ends: str) -> None:
        if ends not in BOUNDARIES:
            raise ValueError(f"ends is {ends!r}, but must be one of {', '.join(BOUNDARIES)}")
        self.size, self.spacing, self.ends = operator.index(size), float(spacing), ends
        self.boundary = BOUNDARIES[ends]
        self.is_periodic = ends == "periodic"
        gaps = size + self.boundary.extra_gaps
        if min(size, gaps) < 1:
            raise ValueError(f"an axis with {ends} ends cannot have {size} points")
        if not 0 < self.spacing < np.inf:
            raise ValueError(f"spacing is {spacing}, but must be positive and finite")
        self.wave_gap = (2 if self.is_periodic else 1) * np.pi / (gaps * self.spacing)
        # Ascending. A periodic axis of even size has its sawtooth mode at both ends.
        half, first = size // 2, self.boundary.first_mode
        modes = np.arange(-half, half + 1) if self.is_periodic else np.arange(first, first + size)
        self.waves = self.wave_gap * modes

    def table_order(self, sawtooth: int) -> Array:
        """Gives the place in `waves` of each mode of the transform; `sawtooth` is 0 or -1."""
        order = np.arange(self.size)
        if self.is_periodic:
            order = (order + self.size // 2) % self.size
            order[order == 0] = sawtooth if self.size % 2 == 0 else 0
        return order

    def second_difference(self) -> Matrix:
        n, (mirror, sign) = self.size, self.boundary.ghost
        corners = ([sign, sign], ([0, n - 1], [mirror % n, (n - 1 - mirror) % n]))
        inner = sparse.eye(n, k=-1) - 2 * sparse.eye(n) + sparse.eye(n, k=1)
        return (inner + sparse.coo_array(corners, shape=(n, n))) / self.spacing**2


def one_each(value: object, count: int, name: str, owners: str) -> list[Any]:
    values = list(np.asarray(value, dtype=object).flat)
    if np.ndim(value) > 0 and len(values) != count:  # type: ignore[arg-type]
        raise ValueError(f"{name} has {len(values)} entries, but there are {count} {owners}")
    return values * (count // len(values))


class Grid(Structured):
    """`diffusion` times the Laplacian of second differences, plus the operator of `symbol`.

    It is a `LinearOperator` on flat states.

    Parameters
    ----------
    shape : int or sequence of int
        The number of points along each of 1 to 3 axes.
    spacing : float or sequence of float
        The distance between points, for all axes or for each.
    ends : str or sequence of str, optional
        The boundary conditions, for all axes or for each: "periodic"; "dirichlet" or
        "dirichlet_cell", with u = 0 a spacing or half a spacing beyond the last point; or "neumann"
        or "neumann_node", with no slope half a spacing beyond that point or at it.
    diffusion : number or sequence, optional
        A number, or one for each species. With a sequence here or for `symbol`, the state has the
        species along its first axis.
    symbol : callable or sequence, optional
        A function, or a function or None for each species. It takes an array of angular wave
        numbers for each axis, and gives the eigenvalues: `lambda k: -k**2` is the second
        derivative.

    Examples
    --------
    >>> A = exprk.Grid(3, spacing=0.25, ends="dirichlet", diffusion=1)
    >>> (x,) = A.points
    >>> x, (A @ (x * (1 - x))).round(10)
    (array([0.25, 0.5 , 0.75]), array([-2., -2., -2.]))
    """

    def __init__(
        self,
        shape: int | Sequence[int],
        spacing: float | Sequence[float],
        ends: Ends | Sequence[Ends] = "periodic",
        *,
        diffusion: complex | Sequence[complex] = 0,
        symbol: Symbol | Sequence[Symbol | None] | None = None,
    ) -> None:
        sizes = np.atleast_1d(shape).tolist()
        if not 1 <= len(sizes) <= MAX_AXES:
            raise ValueError(f"shape is {shape}, but a grid has 1 to {MAX_AXES} axes")
        spacings = one_each(spacing, len(sizes), "spacing", "axes")
        self._axes = list(map(Axis, sizes, spacings, one_each(ends, len(sizes), "ends", "axes")))
        self.grid_shape = tuple(sizes)

        given = [np.shape(np.asarray(value, dtype=object)) for value in (diffusion, symbol)]
        species_shape = given[0] or given[1]
        if len(species_shape) > 1 or 0 in species_shape:
            raise ValueError(f"diffusion and symbol have shapes {given}, but must be flat")
        count = species_shape[0] if species_shape else 1
        diffusions = one_each(diffusion, count, "diffusion", "species")
        self._diffusions = finite(numbers(diffusions, "diffusion"), "diffusion")
        self._tables = [self._tabulate(s) for s in one_each(symbol, count, "symbol", "species")]
        is_real = not self._diffusions.imag.any() and all(map(self._is_real, self._tables))
        super().__init__(species_shape + self.grid_shape, not is_real)

    @property
    def points(self) -> tuple[Array, ...]:
        """For each axis, the coordinate of every point. The intervals start at 0."""
        lines = [(np.arange(a.size) + a.boundary.offset) * a.spacing for a in self._axes]
        return tuple(np.meshgrid(*lines, indexing="ij"))

    def _tabulate(self, symbol: Symbol | None) -> Array | None:
        if symbol is None:
            return None
        waves = np.meshgrid(*(axis.waves for axis in self._axes), indexing="ij")
        values = finite(numbers(symbol(*waves), "the symbol"), "the symbol")
        if values.shape not in ((), waves[0].shape):
            raise ValueError(
                f"the symbol has shape {values.shape}, but its arguments have {waves[0].shape}"
            )
        return np.array(np.broadcast_to(values, waves[0].shape), complex, order="C")

    def _is_real(self, table: Array | None) -> bool:
        if table is None:
            return True
        mirrored = np.flip(table, [a for a, axis in enumerate(self._axes) if axis.is_periodic])
        return bool(abs(table - mirrored.conj()).max() <= ROUNDING * abs(table).max())

    @cached_property
    def _eigenvalues(self) -> Array:
        """For each species, in the order of SciPy's transforms."""
        low, high = (np.ix_(*(axis.table_order(end) for axis in self._axes)) for end in (0, -1))
        laplacian = sum(
            -((2 * np.sin(axis.waves[modes] * axis.spacing / 2) / axis.spacing) ** 2)
            for axis, modes in zip(self._axes, low, strict=True)
        )
        return np.array(
            [
                diffusion * laplacian + (0 if table is None else (table[low] + table[high]) / 2)
                for diffusion, table in zip(self._diffusions, self._tables, strict=True)
            ]
        )

    def _matvec(self, x: Array) -> Array:
        fields = numbers(x, "the vector").reshape(-1, *self.grid_shape)
        for a, axis in enumerate(self._axes, 1):
            fields = axis.boundary.forward(fields, axis=a)
        fields = self._eigenvalues * fields
        for a, axis in enumerate(self._axes, 1):
            fields = axis.boundary.inverse(fields, axis=a)
        return (fields if np.result_type(x, self.dtype).kind == "c" else fields.real).ravel()

    def _form(self, name: str) -> Form:
        if _core.HAS_FFTW and self.dtype == float:
            return Transforms(name, self)
        if any(table is not None for table in self._tables):
            return Products(name, self, self._eigenvalues)
        differences = [axis.second_difference() for axis in self._axes]
        diffusions = self._diffusions.real if self.dtype == float else self._diffusions
        return Kronecker(*([d * factor for factor in differences] for d in diffusions))._form(name)


class Transforms(Form):
    """A real operator, for the library's own transforms."""

    is_planar = True

    def __init__(self, name: str, grid: Grid) -> None:
        super().__init__(name, grid.shape[0], is_complex=False)
        self.grid = grid

    def install(self, solver: "_Solver", space: Space) -> None:
        grid = self.grid
        solver.set_grid(
            [(axis.size, axis.spacing, list(BOUNDARIES).index(axis.ends)) for axis in grid._axes],
            list(zip(grid._diffusions.real, grid._tables, strict=True)) * space.parts,
            [(axis.waves[0], axis.wave_gap) for axis in grid._axes],
        )
