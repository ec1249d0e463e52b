"""Prints the benchmark's results beside their targets, as Markdown, and draws its plots."""

import argparse
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from results import LOOSE_ERRORS, TIGHT_ERRORS, Run, group, load, select, time_for

Row = list[str]


class Target(NamedTuple):
    problem: str
    form: str
    loose: float | None = None
    tight: float | None = None
    solver: str = "exprk"
    peer_prefix: str = ""
    without_fft: bool = False  # as a user of this form would be
    tight_errors: tuple[float, ...] = TIGHT_ERRORS


TARGETS = (
    Target("gray_scott", "diagonal", 3, 5),
    Target("gray_scott", "diagonal", solver="exprk/threads"),
    Target("gray_scott", "grid", 3, 5),
    Target("gray_scott", "grid", solver="exprk/threads"),
    Target("gray_scott", "callback", 1.5, 1, without_fft=True),
    Target("gray_scott", "matrix", 1, 1, without_fft=True),
    Target("kuramoto", "diagonal", 1, 1),
    Target("kdv", "diagonal", 1, 1),
    Target("schroedinger", "diagonal", 1, 1),
    Target("allen_cahn", "matrix", 1, 1),
    Target("advection", "matrix", 1, 1),
    Target("parabolic", "matrix", 1, 1),
    Target("parabolic", "matrix", peer_prefix="imex"),
    Target("drift", "matrix", 1, 1),
    Target("drift", "matrix", None, 10, peer_prefix="cvode/gmres", tight_errors=(1e-6, 1e-8)),
    Target("brusselator", "matrix", 1, 1, tight_errors=(1e-6, 1e-8)),
)
CLAIMS = (("expRK4s6", "expRK4s5", 1.5), ("expRK5s10", "expRK5s8", 1.8))
THREAD_TARGETS = {"costly g": 1.3, "small": 1 / 1.05}


def fastest(runs: list[Run], error: float) -> tuple[float, str]:
    series = group(runs, lambda r: f"{r.solver} {r.form} {r.method if r.study == 'claim' else ''}")
    times = ((time_for(members, error), members[0].solver) for members in series.values())
    return min([(math.inf, ""), *times])


def speedup(ours: list[Run], theirs: list[Run], errors: Sequence[float]) -> float:
    """The geometric mean of their time over ours, at the errors that they reach; 0 if we do not."""
    times = [(fastest(theirs, error)[0], time_for(ours, error)) for error in errors]
    ratios = [their_time / our_time for their_time, our_time in times if their_time < math.inf]
    return math.pow(math.prod(ratios), 1 / len(ratios)) if ratios else math.nan


def milliseconds(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "not reached"
    return f"{1e3 * seconds:.3g}" if seconds < 1 else f"{1e3 * seconds:.0f}"


def verdict(ratio: float, target: float | None) -> Row:
    if math.isnan(ratio):
        return ["not measured", f"{target or ''}", ""]
    if target is None:
        return [f"{ratio:.2f}", "", ""]
    return [f"{ratio:.2f}", f"{target:.2g}", "met" if ratio >= target else "MISSED"]


def contests(runs: list[Run]) -> Iterator[tuple[str, Target, list[Run], list[Run]]]:
    """Each target that was measured, with its name, our runs and those of its peers."""
    for target in TARGETS:
        field = select(runs, problem=target.problem)
        ours = select(field, form=target.form, solver=target.solver)
        peers = [r for r in field if r.role != "ours" and r.solver.startswith(target.peer_prefix)]
        peers = [r for r in peers if not target.without_fft or r.form in ("callback", "matrix")]
        name = f"{target.problem}, {target.form}"
        name += ", 2 threads" if target.solver != "exprk" else ""
        name += f", against {target.peer_prefix}" if target.peer_prefix else ""
        name += ", no FFT" if target.without_fft else ""
        if ours:
            yield name, target, ours, peers


def race_rows(runs: list[Run]) -> Iterator[Row]:
    for name, target, ours, peers in contests(runs):
        loose = verdict(speedup(ours, peers, LOOSE_ERRORS), target.loose)
        yield [name, *loose, *verdict(speedup(ours, peers, target.tight_errors), target.tight)]


def time_rows(runs: list[Run], errors: Sequence[float]) -> Iterator[Row]:
    for name, target, ours, peers in contests(runs):
        times = [
            f"{milliseconds(time_for(ours, error))} : {milliseconds(seconds)} {peer}"
            if error in LOOSE_ERRORS + target.tight_errors
            else ""
            for error in errors
            for seconds, peer in [fastest(peers, error)]
        ]
        yield [name, *times]


def claim_rows(runs: list[Run]) -> Iterator[Row]:
    for problem, field in group(runs, lambda r: r.problem).items():
        for new, old, target in CLAIMS:
            ratio = speedup(select(field, method=new), select(field, method=old), TIGHT_ERRORS)
            yield [problem, f"{new} against {old}", *verdict(ratio, target)]


def pairs(runs: list[Run], variant: str) -> Iterator[tuple[Run, Run]]:
    """Each plain run, with the run of its variant."""
    for plain in select(runs, solver="exprk"):
        for other in select(runs, solver=variant, problem=plain.problem, form=plain.form):
            yield plain, other


def describe(run: Run) -> str:
    failed = " (FAILED)" if run.status == "failed" else ""
    return f"{run.problem}, {run.form}, {run.unknowns:,} unknowns{failed}"


def thread_rows(runs: list[Run]) -> Iterator[Row]:
    for one, two in pairs(runs, "exprk/threads"):
        ratio = verdict(one.seconds / two.seconds, THREAD_TARGETS.get(two.status))
        times = [milliseconds(run.seconds) for run in (one, two)]
        yield [describe(two), two.status, *times, *ratio]


def kernel_rows(runs: list[Run]) -> Iterator[Row]:
    for tuned, generic in pairs(runs, "exprk/generic"):
        times = [f"{milliseconds(run.seconds)} ({run.engine})" for run in (generic, tuned)]
        yield [describe(generic), *times, f"{generic.seconds / tuned.seconds:.2f}"]


def scaling_rows(runs: list[Run]) -> Iterator[Row]:
    for run in runs:
        count, unit = (run.products, "product")
        if run.solves:
            count, unit = run.solves, "solve"
        elif run.engine == "diagonal":
            count, unit = run.phi_calls, "φ call"
        nanoseconds = 1e9 * run.seconds / max(count, 1) / run.unknowns
        memory = [f"{run.bytes / 1e6:.1f}", f"{run.bytes / 8 / run.unknowns:.1f}"]
        yield [describe(run), run.engine, *memory, f"{nanoseconds:.2f} a {unit}"]


def dropped_rows(runs: list[Run]) -> Iterator[Row]:
    for problem, field in group(select(runs, status="too slow"), lambda r: r.problem).items():
        yield [problem, ", ".join(dict.fromkeys(run.solver for run in field))]


def print_table(title: str, heading: Row, rows: Iterable[Row]) -> None:
    body = list(rows)
    if not body:
        return
    widths = [max(map(len, column)) for column in zip(heading, *body, strict=True)]
    print(f"## {title}\n")
    for row in (heading, ["-" * width for width in widths], *body):
        print("|", " | ".join(map(str.ljust, row, widths)), "|")
    print()


def print_tables(runs: list[Run]) -> None:
    judged = ["Ratio", "Target", ""]
    races = select(runs, study="race")
    print_table(
        "The fastest peer's time over ours",
        ["Problem", "1e-3 to 1e-5", "Target", "", "1e-6 to 1e-10", "Target", ""],
        race_rows(races),
    )
    for errors in (LOOSE_ERRORS, TIGHT_ERRORS):
        print_table(
            f"Milliseconds at errors from {errors[0]:.0e}, ours : the fastest peer's",
            ["Problem", *(f"{error:.0e}" for error in errors)],
            time_rows(races, errors),
        )
    print_table(
        "Sweeps that ended early, because they could no longer win or took too long",
        ["Problem", "Solvers"],
        dropped_rows(runs),
    )
    print_table(
        "The paper's claim, on krylov at equal error",
        ["Problem", "Methods", *judged],
        claim_rows(select(runs, study="claim")),
    )
    print_table(
        "Two threads against one, expRK5s10",
        ["Problem", "Case", "ms, 1 thread", "ms, 2 threads", *judged],
        thread_rows(select(runs, study="threads")),
    )
    print_table(
        "The generic path against the tuned one",
        ["Problem", "ms, generic", "ms, tuned", "Ratio"],
        kernel_rows(select(runs, study="kernels")),
    )
    print_table(
        "Ten times the unknowns",
        ["Problem", "Engine", "MB", "Vectors' worth", "ns for each unknown"],
        scaling_rows(select(runs, study="scaling")),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv", nargs="+", type=Path, help="later files override earlier ones")
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help="where to write the plots")
    arguments = parser.parse_args()
    runs = load(arguments.csv)
    print_tables(runs)
    if arguments.plots:
        from plots import save_plots  # the tables need no Matplotlib

        save_plots(runs, arguments.plots)


if __name__ == "__main__":
    main()
