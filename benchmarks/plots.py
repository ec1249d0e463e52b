"""Work-precision and order plots, of at most six lines that are labelled where they end."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from results import ERRORS, Run, frontier, group, select, time_for

MAX_LINES = 6
LARGEST_ERROR_SHOWN = 1.0
LABEL_HEIGHT = 0.05  # as a share of the axes
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
PREFERRED_METHODS = ("expRK6s16w", "expRK5s10", "expRK4s6", "expRK3s3", "expRK2s2", "expRK1s1")

# The parts of a peer's name, which are integrator/solver, as a user knows them.
INTEGRATORS = {
    r"cvode": "CVODE BDF",
    r"cvode-adams": "CVODE Adams",
    r"imex(\d)": r"ARKStep IMEX \1",
    r"erk(\d)": r"ERKStep, order \1",
    r"lsrk": "LSRKStep",
}
SOLVERS = {"pcg": "CG", "bicgstab": "BiCGStab", "band": "band", "structured": "fast direct solver"}
PROBLEMS = {"gray_scott": "Gray–Scott", "allen_cahn": "Allen–Cahn", "kdv": "KdV"}


class Line(NamedTuple):
    label: str
    x: list[float]
    y: list[float]
    is_ours: bool = False


def slowness(runs: list[Run]) -> float:
    """The mean logarithm of the time for each error; one that was not reached counts as 100 s."""
    return sum(math.log(min(time_for(runs, error), 100)) for error in ERRORS) / len(ERRORS)


def family(run: Run) -> str:
    return run.solver.split("/")[0].split("-")[0].rstrip("0123456789")


def label(run: Run) -> str:
    if run.role == "ours":
        return f"EXPRKStep, {run.form}"
    integrator, _, solver = run.solver.partition("/")
    for pattern, name in INTEGRATORS.items():
        integrator = re.sub(f"^{pattern}$", name, integrator)
    solver, preconditioned, _ = solver.rstrip("0123456789").partition("+")
    solver = ("preconditioned " if preconditioned else "") + SOLVERS.get(solver, solver.upper())
    return f"{integrator}, {solver}" if solver else integrator


def race_lines(runs: list[Run]) -> list[Line]:
    """Our fastest and slowest forms, the best of each family of peers, and then the next best."""
    series = sorted(group(runs, lambda r: f"{r.solver} {r.form}").values(), key=slowness)
    series = [[r for r in frontier(s) if r.error < LARGEST_ERROR_SHOWN] for s in series]
    ours = [s for s in series if s and s[0].solver == "exprk"]
    peers = [s for s in series if len(s) > 1 and s[0].role != "ours"]
    families = [family(s[0]) for s in peers]
    order = sorted(range(len(peers)), key=lambda i: families[i] in families[:i])
    chosen = [*ours[:1], *ours[1:][-1:], *(peers[i] for i in order)][:MAX_LINES]
    return [
        Line(
            label(s[0]),
            [run.error for run in s],
            [run.seconds for run in s],
            s[0].role == "ours",
        )
        for s in chosen
    ]


def method_lines(runs: list[Run], abscissa: str) -> list[Line]:
    lines = []
    for method, members in group(runs, lambda r: r.method).items():
        slowest_first = sorted(members, key=lambda r: -r.seconds)
        best = {r.steps: r for r in slowest_first if r.error < LARGEST_ERROR_SHOWN}
        points = [best[steps] for steps in sorted(best)]
        x = [getattr(run, abscissa) for run in points]
        lines.append(Line(method, x, [run.error for run in points]))
    lines.sort(key=lambda line: line.label not in PREFERRED_METHODS)
    return [line for line in lines if line.x][:MAX_LINES]


def spread(heights: list[float]) -> list[float]:
    """Moves rising heights apart, and keeps them below 1."""
    for i in range(1, len(heights)):
        heights[i] = max(heights[i], heights[i - 1] + LABEL_HEIGHT)
    return [min(y, 1 - LABEL_HEIGHT * (len(heights) - 1 - i)) for i, y in enumerate(heights)]


def draw(lines: list[Line], xlabel: str, ylabel: str, title: str) -> Figure:
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.subplots()
    colours = iter(COLOURS)
    ends = []
    for line in lines:
        colour = "black" if line.is_ours else next(colours)
        width = 2.5 if line.is_ours else 1.2
        axes.loglog(line.x, line.y, color=colour, linewidth=width, marker="o", markersize=3)
        ends.append((line.y[-1], line.x[-1], line.label, colour))
    ends.sort()
    low, high = axes.get_ylim()
    heights = spread([math.log(end[0] / low) / math.log(high / low) for end in ends])
    for (y, x, label, colour), height in zip(ends, heights, strict=True):
        leader = {"arrowstyle": "-", "color": colour, "linestyle": ":", "relpos": (0, 0.5)}
        place = {"xytext": (1.02, height), "textcoords": "axes fraction", "va": "center"}
        axes.annotate(label, (x, y), color=colour, arrowprops=leader, **place)
    if xlabel == "error":
        axes.invert_xaxis()
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    axes.set(xlabel=xlabel, ylabel=ylabel, title=title)
    return figure


def save(
    runs: list[Run], lines: Callable[[list[Run]], list[Line]], labels: tuple[str, str], stem: Path
) -> None:
    for problem, members in group(runs, lambda r: r.problem).items():
        title = PROBLEMS.get(problem, problem.capitalize())
        figure = draw(lines(members), *labels, f"{title}, {members[0].unknowns:,} unknowns")
        figure.savefig(f"{stem}-{problem}.png", dpi=110)


def save_plots(runs: list[Run], folder: Path) -> None:
    races, orders, claims = (select(runs, study=study) for study in ("race", "orders", "claim"))
    save(races, race_lines, ("error", "seconds, with set-up"), folder / "work-precision")
    save(orders, lambda r: method_lines(r, "steps"), ("steps", "error"), folder / "order")
    save(claims, lambda r: method_lines(r, "seconds"), ("seconds", "error"), folder / "claim")
