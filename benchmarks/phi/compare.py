"""Prints the time of exp(t A) v by the phi module, SLEPc's MFN and SciPy's expm_multiply."""

import argparse
import csv
import importlib
import importlib.util
import math
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

REPEAT_SECONDS = 0.5
LARGEST_ERROR = 1e-6  # of a run that counts
PEERS = {"slepc": "SLEPc", "scipy": "SciPy"}


class Timing(NamedTuple):
    seconds: float
    error: float


def time_scipy(path: Path, n: int) -> Timing:
    numpy, sparse, linalg = map(
        importlib.import_module, ("numpy", "scipy.sparse", "scipy.sparse.linalg")
    )
    (t,), v, reference, start, rest = numpy.split(
        numpy.fromfile(path), [1, 1 + n, 1 + 2 * n, 2 + 3 * n]
    )
    columns, values = numpy.split(rest, 2)
    a = sparse.csr_matrix((t * values, columns.astype("int32"), start.astype("int32")))
    times: list[float] = []
    while sum(times) < REPEAT_SECONDS:
        begin = time.process_time()
        w = linalg.expm_multiply(a, v)
        times.append(time.process_time() - begin)
    return Timing(min(times), numpy.linalg.norm(w - reference) / numpy.linalg.norm(v))


def output_of(*command: str | Path) -> list[str]:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()


def measure(program: Path, matrix: str) -> list[str]:
    runs: dict[str, list[Timing]] = {}
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, matrix)
        lines = list(csv.reader(output_of(program, matrix, data)))
        for *_, solver, seconds, error in lines:
            runs.setdefault(solver, []).append(Timing(float(seconds), float(error)))
        unknowns, norm = map(int, lines[0][1:3])
        if importlib.util.find_spec("scipy"):
            runs["scipy"] = [time_scipy(data, unknowns)]
    best = {
        solver: min([Timing(math.inf, math.nan), *(r for r in own if r.error <= LARGEST_ERROR)])
        for solver, own in runs.items()
    }
    times = [
        f"{1e3 * best[s].seconds:,.1f} ({best[s].error:.0e})" if s in best else "not installed"
        for s in ("exprk", *PEERS)
    ]
    ratios = [f"{best[s].seconds / best['exprk'].seconds:.1f}" if s in best else "" for s in PEERS]
    return [f"`{matrix}`", f"{unknowns:,}", f"{norm:,}", *times, *ratios]


def print_row(cells: list[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="exprk_phi")
    parser.add_argument("matrices", nargs="*", help="the default is all that it lists")
    arguments = parser.parse_args()
    times = [f"{name}, ms (error)" for name in ("Ours", *PEERS.values())]
    heading = ["A", "Unknowns", "‖tA‖", *times, *(f"{name} over ours" for name in PEERS.values())]
    print_row(heading)
    print_row(["---", *["--:"] * (len(heading) - 1)])
    for matrix in arguments.matrices or output_of(arguments.program):
        print_row(measure(arguments.program, matrix))


if __name__ == "__main__":
    main()
