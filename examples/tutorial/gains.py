#!/usr/bin/env python3
"""Measures the stages of docs/tutorial.md at equal error, and prints its tables and its log."""

import argparse
import math
import re
import subprocess
import sys
import tempfile
from array import array
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

PAGE = Path(__file__).resolve().parents[2] / "docs" / "tutorial.md"
POINTS = 127
TARGET = 1e-6  # the largest error at the end
TOLERANCES = [digit * 10.0**-k for k in range(3, 10) for digit in (3, 1)]
ROUNDS = 3
STEADY, MOVING = 0.0, 0.1  # swings of the boundary value
TABLES = {
    "gains": (
        STEADY,
        {
            "arkstep": "ARKStep",
            "renamed": "Renamed",
            "callback": "A is a callback",
            "matrix": "A is a sparse matrix",
            "grid": "A is a grid operator",
            "no_split": "No A: the diffusion is explicit",
        },
    ),
    "boundary": (
        MOVING,
        {"arkstep": "ARKStep", "grid": "Grid, with b(t) in g", "lifted": "Grid, lifted"},
    ),
}


class Case(NamedTuple):
    build: Path
    points: int
    swing: float


class Run(NamedTuple):
    steps: int
    ms: float
    state: list[float]
    output: str


def run(case: Case, stage: str, rtol: float) -> Run:
    program = case.build / "examples" / "tutorial" / f"tutorial_{stage}"
    with tempfile.NamedTemporaryFile() as file:
        arguments = map(str, (program, case.points, rtol, case.swing, file.name))
        output = subprocess.check_output(list(arguments), text=True)
        state = list(array("d", file.read()))
    if not all(map(math.isfinite, state)):
        sys.exit(f"The stage {stage} gives a state that is not finite")
    steps, ms = re.findall(r"(\d+) steps +(\S+) ms", output)[0]
    return Run(int(steps), float(ms), state, output)


@cache
def reference(case: Case) -> list[float]:
    return run(case, "arkstep", TARGET / 1000).state


def error(case: Case, result: Run) -> float:
    return max(abs(a - b) for a, b in zip(result.state, reference(case), strict=True))


def loosest_tolerance(case: Case, stage: str) -> float:
    for rtol in TOLERANCES:
        if error(case, run(case, stage, rtol)) <= TARGET:
            return rtol
    sys.exit(f"The stage {stage} does not reach an error of {TARGET}")


def short(number: float) -> str:
    return f"{number:.0e}".replace("e-0", "e-")


def table(case: Case, stages: dict[str, str]) -> Iterator[str]:
    """The first stage is the one that the others are measured against."""
    yield "| Program | rtol | Error | Steps | Time (ms) | Speed-up |"
    yield "|---|--:|--:|--:|--:|--:|"
    times = []
    for stage, label in stages.items():
        rtol = loosest_tolerance(case, stage)
        best = min((run(case, stage, rtol) for _ in range(ROUNDS)), key=lambda result: result.ms)
        times.append(best.ms)
        gain = times[0] / best.ms
        figures = f"{short(rtol)} | {short(error(case, best))} | {best.steps} | {best.ms:.0f}"
        yield f"| {label} | {figures} | {gain:.{int(gain < 10)}f} |"


def log_excerpt(case: Case) -> list[str]:
    lines = run(case, "logged", TARGET).output.splitlines()
    line = re.sub(r"(t = \d\.\d{4})\d+", r"\1", lines[len(lines) * 2 // 3])
    return ["```text", line.replace(" dimension", "\n    dimension"), "```"]


def report(build: Path, update: bool) -> None:
    blocks = {"log": log_excerpt(Case(build, POINTS, STEADY))}
    for name, (swing, stages) in TABLES.items():
        blocks[name] = list(table(Case(build, POINTS, swing), stages))
    page = PAGE.read_text()
    for name, lines in blocks.items():
        text = "\n".join(lines)
        print(text, end="\n\n")
        page = re.sub(rf"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>{text}\n\2", page)
    if update:
        PAGE.write_text(page)


def check(build: Path, stages: list[str]) -> None:
    """On a small grid, each stage must come within 10 tolerances of the reference."""
    for case in (Case(build, 19, STEADY), Case(build, 19, MOVING)):
        for stage in stages:
            result = run(case, stage, TARGET)
            distance = error(case, result)
            print(f"{stage}, swing {case.swing}: {result.steps} steps, error {distance:.1e}")
            if distance > 10 * TARGET:
                sys.exit("That is too far from the reference")
            if stage == "logged" and result.output.count("outcome = accepted") != result.steps:
                sys.exit("The log does not have a line for each step")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a build folder with the target `tutorial` made")
    parser.add_argument("--update", action="store_true", help="write the output into the page too")
    parser.add_argument("--check", nargs="+", metavar="STAGE", help="only check these answers")
    args = parser.parse_args()
    if args.check:
        check(args.build, args.check)
    else:
        report(args.build, args.update)


if __name__ == "__main__":
    main()
