"""Work-precision and order plots."""

from collections.abc import Callable
from itertools import cycle
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from results import ERRORS, Run, frontier, group, select

LINE_OF_ROLE = {"ours": "-", "usual": "--", "unusual": ":"}
LARGEST_ERROR_SHOWN = 1.0


def draw_race(axes: Axes, runs: list[Run]) -> None:
    several_forms = len({run.form for run in runs}) > 1
    series = group(runs, lambda r: f"{r.solver} ({r.form})" if several_forms else r.solver)
    for (label, members), marker in zip(series.items(), cycle("os^vD<>")):
        points = [run for run in frontier(members) if run.error < LARGEST_ERROR_SHOWN]
        if not points:
            continue
        role = points[0].role
        axes.loglog(
            [run.error for run in points],
            [run.seconds for run in points],
            linestyle=LINE_OF_ROLE[role],
            linewidth=2.5 if role == "ours" else 1,
            color="black" if role == "ours" else None,
            marker=marker,
            markersize=4,
            label=label,
        )
    for error in ERRORS:
        axes.axvline(error, color="0.85", zorder=0)
    axes.invert_xaxis()
    axes.set(xlabel="error", ylabel="seconds, with set-up")


def draw_methods(axes: Axes, runs: list[Run], abscissa: str) -> None:
    for method, members in group(runs, lambda r: r.method).items():
        slowest_first = sorted(members, key=lambda r: -r.seconds)
        best = {r.steps: r for r in slowest_first if r.error < LARGEST_ERROR_SHOWN}
        points = [best[steps] for steps in sorted(best)]
        x = [getattr(run, abscissa) for run in points]
        axes.loglog(x, [run.error for run in points], marker="o", markersize=4, label=method)
    axes.grid(color="0.9")
    axes.set(xlabel=abscissa, ylabel="error")


def save(runs: list[Run], draw: Callable[[Axes, list[Run]], None], stem: Path) -> None:
    for problem, members in group(runs, lambda r: r.problem).items():
        figure = Figure(figsize=(9, 5.5), layout="constrained")
        axes = figure.subplots()
        draw(axes, members)
        axes.set_title(f"{problem}, {members[0].unknowns:,} unknowns")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
        figure.savefig(f"{stem}-{problem}.png", dpi=110)


def save_plots(runs: list[Run], folder: Path) -> None:
    save(select(runs, study="race"), draw_race, folder / "work-precision")
    save(select(runs, study="orders"), lambda a, r: draw_methods(a, r, "steps"), folder / "order")
    save(select(runs, study="claim"), lambda a, r: draw_methods(a, r, "seconds"), folder / "claim")
