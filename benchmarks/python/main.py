"""Prints how the Python package compares with its peers, as Markdown tables."""

import argparse
from importlib import metadata

import exponential
from gray_scott import gray_scott
from race import report
from spectral import kuramoto, schroedinger

RACES = {"kuramoto": kuramoto, "schroedinger": schroedinger, "gray_scott": gray_scott}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*RACES, "expm_multiply"]
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    chosen = parser.parse_args().only
    packages = ["exprk", "numpy", "scipy", "rkstiff", "scikit-sundae"]
    print(", ".join(f"{name} {metadata.version(name)}" for name in packages))
    for name in chosen:
        if name in RACES:
            report(RACES[name]())
        else:
            exponential.report()


if __name__ == "__main__":
    main()
