"""Operators with constant coefficients on a uniform grid, which fast transforms diagonalise."""

import copy
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, sparse

from . import _core
from ._forms import MAX_AXES, Entries, Form, Products, Structured
from ._kronecker import Kronecker
from ._space import Array, Matrix, Space, finite, numbers

if TYPE_CHECKING:
    from ._core import _Solver

Ends: TypeAlias = Literal["periodic", "dirichlet", "neumann", "dirichlet_cell", "neumann_node"]
Symbol: TypeAlias = Callable[..., ArrayLike]

ROUNDING = 8 * np.finfo(float).eps  # by which a real operator's symbol may miss its symmetry
MAX_COUPLED = 16  # complex species, for the library's transforms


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


def is_matrix(value: object, num_axes: int) -> bool:
    """Tells whether a symbol has given a list of rows, or an array with two more axes."""
    if isinstance(value, list | tuple):
        return all(isinstance(row, list | tuple) for row in value)
    return isinstance(value, np.ndarray) and value.ndim == num_axes + 2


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
    diffusion : number, sequence or matrix, optional
        A number, one for each species, or a matrix whose entry [i][j] multiplies the Laplacian of
        species j in the equation of species i. If this or `symbol` tells of several species, the
        state has them along its first axis.
    symbol : callable or sequence, optional
        A function, or a function or None for each species. It takes an array of angular wave
        numbers for each axis, and gives the eigenvalues: `lambda k: -k**2` is the second
        derivative. One function may give a matrix that couples the species, as a list of rows:
        `lambda k: [[0, 1], [-k**2, 0]]` is the wave equation.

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
        self._may_transform = True

        self._tables, symbol_shape = self._tabulate(symbol)
        coefficients = finite(numbers(diffusion, "diffusion"), "diffusion")
        species_shape = coefficients.shape[:1] or symbol_shape
        count = species_shape[0] if species_shape else 1
        if coefficients.shape not in [(), (count,), (count, count)]:
            raise ValueError(f"diffusion has shape {coefficients.shape}; it must be flat or square")
        if count == 0:
            raise ValueError("diffusion and symbol must not be empty")
        if symbol_shape not in [(), (count,)]:
            raise ValueError(f"symbol has {symbol_shape[0]} entries, but there are {count} species")
        if self._tables and not symbol_shape:
            self._tables = {(s, s): self._tables[0, 0] for s in range(count)}
        if coefficients.ndim < 2:
            coefficients = sparse.diags(np.broadcast_to(coefficients, count))
        self._diffusion = sparse.csr_array(coefficients, copy=True)
        pairs = [*self._tables, *zip(*self._diffusion.nonzero(), strict=True)]
        self._is_coupled = any(i != j for i, j in pairs)
        is_real = all(map(self._is_real, self._tables.values()))
        is_real &= not self._diffusion.data.imag.any()
        self._diffusion = self._diffusion.real if is_real else self._diffusion
        super().__init__(species_shape + self.grid_shape, not is_real)

    @property
    def points(self) -> tuple[Array, ...]:
        """For each axis, the coordinate of every point. The intervals start at 0."""
        lines = [(np.arange(a.size) + a.boundary.offset) * a.spacing for a in self._axes]
        return tuple(np.meshgrid(*lines, indexing="ij"))

    def _tabulate(
        self, symbol: Symbol | Sequence[Symbol | None] | None
    ) -> tuple[dict[tuple[int, int], Array], tuple[int, ...]]:
        """Gives the values of each entry of the symbol, and the number of species if it tells."""
        if symbol is None:
            return {}, ()
        waves = np.meshgrid(*(axis.waves for axis in self._axes), indexing="ij")
        shape = waves[0].shape

        def table(entry: object) -> Array:
            values = finite(numbers(entry, "the symbol"), "the symbol")
            if values.shape not in ((), shape):
                raise ValueError(
                    f"the symbol has shape {values.shape}, but its arguments have {shape}"
                )
            return np.array(np.broadcast_to(values, shape), complex, order="C")

        if not callable(symbol):
            functions = enumerate(symbol)
            tables = {(s, s): table(f(*waves)) for s, f in functions if f is not None}
            return tables, (len(symbol),)
        rows: Any = symbol(*waves)
        if not is_matrix(rows, len(shape)):
            return {(0, 0): table(rows)}, ()
        if any(len(row) != len(rows) for row in rows):
            raise ValueError(f"the symbol has {len(rows)} rows, but is not square")
        tables = {(i, j): table(x) for i, row in enumerate(rows) for j, x in enumerate(row)}
        return {place: values for place, values in tables.items() if values.any()}, (len(rows),)

    def _is_real(self, table: Array) -> bool:
        mirrored = np.flip(table, tuple(a for a, axis in enumerate(self._axes) if axis.is_periodic))
        return bool(abs(table - mirrored.conj()).max() <= ROUNDING * abs(table).max())

    @cached_property
    def _multipliers(self) -> dict[tuple[int, int], Array]:
        """Of the modes, in the order of SciPy's transforms, for each pair of species."""
        low, high = (np.ix_(*(axis.table_order(end) for axis in self._axes)) for end in (0, -1))
        laplacian: Any = sum(
            -((2 * np.sin(axis.waves[modes] * axis.spacing / 2) / axis.spacing) ** 2)
            for axis, modes in zip(self._axes, low, strict=True)
        )
        found = {place: value * laplacian for place, value in self._diffusion.todok().items()}
        for place, table in self._tables.items():
            found[place] = found.get(place, 0) + (table[low] + table[high]) / 2
        return found

    def _matvec(self, x: Array) -> Array:
        """Takes several flat states end to end too."""
        fields = numbers(x, "the vector").reshape(-1, self._diffusion.shape[0], *self.grid_shape)
        for a, axis in enumerate(self._axes, 2):
            fields = axis.boundary.forward(fields, axis=a)
        modes, fields = fields, np.zeros(fields.shape, complex)
        for (i, j), multiplier in self._multipliers.items():
            fields[:, i] += multiplier * modes[:, j]
        for a, axis in enumerate(self._axes, 2):
            fields = axis.boundary.inverse(fields, axis=a)
        return (fields if np.result_type(x, self.dtype).kind == "c" else fields.real).ravel()

    def _form(self, name: str) -> Form:
        if _core.HAS_FFTW and self._may_transform:
            if self.dtype == float and not self._is_coupled:
                return Transforms(name, self)
            if self._diffusion.shape[0] <= MAX_COUPLED:
                return Coupled(name, self)
        return self._plain_form(name)

    def _plain_form(self, name: str) -> Form:
        """Does without the library's transforms."""
        if self._tables and self._is_coupled:
            return Products(name, self)
        if self._tables:
            values = [value.ravel() for value in self._multipliers.values()]
            at_rest = np.zeros(int(len(values) < self._diffusion.shape[0]))
            return Products(name, self, np.concatenate([*values, at_rest]))
        differences = [axis.second_difference() for axis in self._axes]
        if self._is_coupled:
            whole = sparse.kron(self._diffusion, Kronecker(differences).tocsr(), "csr")
            return Entries(name, sparse.csr_array(whole))
        factors = ([d * factor for factor in differences] for d in self._diffusion.diagonal())
        return Kronecker(*factors)._form(name)

    def _describe(self) -> tuple[list[tuple[int, float, int]], list[tuple[float, float]]]:
        """Gives the axes as the library takes them, and where their wave numbers lie."""
        axes = [(a.size, a.spacing, list(BOUNDARIES).index(a.ends)) for a in self._axes]
        return axes, [(axis.waves[0], axis.wave_gap) for axis in self._axes]


def for_solves(A: object, needs_solves: bool) -> object:
    """The library can factor the differences of a grid, but not its transforms."""
    if needs_solves and isinstance(A, Grid) and not A._tables:
        A = copy.copy(A)
        A._may_transform = False
    return A


class Transforms(Form):
    """A real operator that acts on each species alone, for the library's own transforms."""

    is_planar = True

    def __init__(self, name: str, grid: Grid) -> None:
        super().__init__(name, grid.shape[0], is_complex=False)
        self.grid = grid

    def install(self, solver: "_Solver", space: Space) -> None:
        grid = self.grid
        axes, waves = grid._describe()
        species = [(d, grid._tables.get((s, s))) for s, d in enumerate(grid._diffusion.diagonal())]
        solver.set_grid(axes, species * space.parts, waves)


class Coupled(Form):
    """Any other operator for those transforms, on so many members."""

    def __init__(self, name: str, grid: Grid, members: int = 1) -> None:
        super().__init__(name, members * grid.shape[0], grid.dtype == complex)
        self.grid, self.members = grid, members
        self.num_species: int = grid._diffusion.shape[0]

    def install(self, solver: "_Solver", space: Space) -> None:
        axes, waves = self.grid._describe()
        diffusion = np.kron(np.eye(self.members), self.grid._diffusion.toarray())
        count = len(diffusion)
        entries = [
            ((first + j) * count + first + i, table)
            for first in range(0, count, self.num_species)
            for (i, j), table in self.grid._tables.items()
        ]
        columns = np.ascontiguousarray(diffusion.T, space.dtype).view(float)
        solver.set_coupled_grid(axes, columns, entries, waves)
