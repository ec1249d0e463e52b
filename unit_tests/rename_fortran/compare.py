#!/usr/bin/env python3
"""Compares what a renamed example prints with what ARKStep prints at far tighter tolerances.

On the forwarding library, the unchanged example must print what the renamed one does, or without
an implicit part what it did before.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from decimal import Decimal
from typing import IO

# Tolerances bound the error of one step, and either stepper may gather that of several.
ALLOWED_TOLERANCES = Decimal(10)
TIGHTER = 1000
ROW = re.compile(r"^(?: +-?\d*\.\d+(?:E[-+]\d+)?)+", re.MULTILINE)


def solution(columns: int, *command: str, errors: IO[str] | None = None) -> list[Decimal]:
    """Runs an example, and gives the first reals of each line that starts with one."""
    with tempfile.TemporaryDirectory() as folder:
        output = subprocess.check_output(command, cwd=folder, stderr=errors, text=True)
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


def check_forwarded(stepper: str, expected: list[Decimal], columns: int, *command: str) -> None:
    """Runs a command of env, and requires that the stepper gave the expected solution."""
    with tempfile.TemporaryFile("w+") as errors:
        values = solution(columns, "env", "EXPRK_ARKODE=stats", *command, errors=errors)
        errors.seek(0)
        if f"statistics of {stepper}" not in errors.read():
            sys.exit(f"{' '.join(command)} did not run on {stepper}")
    if values != expected:
        sys.exit(f"{' '.join(command)} printed another solution")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("original")
    parser.add_argument("renamed")
    parser.add_argument("--rtol", type=Decimal, required=True)
    parser.add_argument("--atol", type=Decimal, required=True)
    parser.add_argument("--columns", type=int, required=True, help="those of t and the solution")
    parser.add_argument("--linked", help="the example, linked to the forwarding library")
    parser.add_argument("--preload", help="the forwarding library")
    parser.add_argument("--explicit", action="store_true", help="the example has no implicit part")
    args = parser.parse_args()

    tolerances = (args.rtol, args.atol)
    reference = solution(args.columns, args.original, *(str(x / TIGHTER) for x in tolerances))
    original = solution(args.columns, args.original)
    theirs = error(original, reference, *tolerances)
    renamed = solution(args.columns, args.renamed)
    ours = error(renamed, reference, *tolerances)
    print(f"ARKStep is {theirs:.2f} and EXPRKStep {ours:.2f} tolerances from the reference")
    stepper, expected = ("ARKStep", original) if args.explicit else ("EXPRKStep", renamed)
    if args.linked:
        check_forwarded(stepper, expected, args.columns, args.linked)
    if args.preload:
        preload = f"LD_PRELOAD={args.preload}"
        check_forwarded(stepper, expected, args.columns, preload, args.original)
    sys.exit(ours > max(ALLOWED_TOLERANCES, theirs))


if __name__ == "__main__":
    main()
