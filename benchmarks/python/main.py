"""Prints how the Python package compares with its peers, as Markdown tables."""

import argparse
from collections.abc import Callable
from importlib import metadata

import columns
import exponential
from gray_scott import gray_scott
from quantum import chain, lindblad
from race import Race, report
from spectral import kuramoto, schroedinger

RACES: dict[str, Callable[[], Race]] = {
    "kuramoto": kuramoto,
    "schroedinger": schroedinger,
    "gray_scott": gray_scott,
    "spins": chain,
    "lindblad": lindblad,
}
REPORTS: dict[str, Callable[[], None]] = {
    "expm_multiply": exponential.report,
    "columns": columns.report,
    "identity": columns.report_identity,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*RACES, *REPORTS]
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    chosen = parser.parse_args().only
    packages = ["exprk", "numpy", "scipy", "rkstiff", "scikit-sundae", "qutip"]
    print(", ".join(f"{name} {metadata.version(name)}" for name in packages))
    for name in chosen:
        if name in RACES:
            report(RACES[name]())
        else:
            REPORTS[name]()


if __name__ == "__main__":
    main()
