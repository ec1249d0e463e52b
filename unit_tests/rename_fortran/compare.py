#!/usr/bin/env python3
"""Compares what a renamed example prints with what ARKStep prints at far tighter tolerances."""

import argparse
import re
import subprocess
import sys
import tempfile
from decimal import Decimal

# Tolerances bound the error of one step, and either stepper may gather that of several.
ALLOWED_TOLERANCES = Decimal(10)
TIGHTER = 1000
ROW = re.compile(r"^(?: +-?\d*\.\d+(?:E[-+]\d+)?)+", re.MULTILINE)


def solution(columns: int, *command: str) -> list[Decimal]:
    """Runs an example, and gives the first reals of each line that starts with one."""
    with tempfile.TemporaryDirectory() as folder:
        output = subprocess.check_output(command, cwd=folder, text=True)
    return [Decimal(word) for row in ROW.findall(output) for word in row.split()[:columns]]


def error(values: list[Decimal], reference: list[Decimal], rtol: Decimal, atol: Decimal) -> Decimal:
    """Gives the largest difference beyond one unit in the last printed place, in tolerances."""
    if len(values) != len(reference) or len(reference) < 10:
        sys.exit(f"The example printed {len(values)} numbers, and the reference {len(reference)}")
    worst = Decimal(0)
    for value, right in zip(values, reference, strict=True):
        last_place = Decimal(10) ** int(right.as_tuple().exponent)
        worst = max(worst, (abs(value - right) - last_place) / (rtol * abs(right) + atol))
    return worst


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("original")
    parser.add_argument("renamed")
    parser.add_argument("--rtol", type=Decimal, required=True)
    parser.add_argument("--atol", type=Decimal, required=True)
    parser.add_argument("--columns", type=int, required=True, help="those of t and the solution")
    args = parser.parse_args()

    tolerances = (args.rtol, args.atol)
    reference = solution(args.columns, args.original, *(str(x / TIGHTER) for x in tolerances))
    theirs = error(solution(args.columns, args.original), reference, *tolerances)
    ours = error(solution(args.columns, args.renamed), reference, *tolerances)
    print(f"ARKStep is {theirs:.2f} and EXPRKStep {ours:.2f} tolerances from the reference")
    sys.exit(ours > max(ALLOWED_TOLERANCES, theirs))


if __name__ == "__main__":
    main()
