#!/usr/bin/env python3
"""Checks the layers of src/: no include points up, and no step asks which engine it has."""

import argparse
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# From the top. A layer may include itself and the rows below it, but not its neighbour in a row.
ROWS = [
    ["api"],
    ["driver"],
    ["checks"],
    ["scheme"],
    ["problem", "phi"],
    ["method"],
    ["operator"],
    ["vector"],
    ["dense"],
    ["base"],
]
FORBIDDEN = {("problem", "method")}  # the equation does not depend on how it is solved
DEPTH = {layer: depth for depth, row in enumerate(ROWS) for layer in row}
FRAME = Path("phi/frame")  # joins the engines to the equation, and so may include both
STEPPING = ("scheme", "checks", "driver")
ENGINE_MATTER = re.compile(
    r"phi/(traits|engine|choice|frame/calls)\.h|\bPhiRequest\b|\bexprk_\w+_engine\("
    r"|->(planned|engine)\b|frame(\.|->)(modes|rest|first_input|\w*images?|rate|balance)\b"
)
INCLUDE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)')


def may_include(layer: str, other: str) -> bool:
    below = DEPTH.get(other, -1) > DEPTH[layer]
    return other == layer or (below and (layer, other) not in FORBIDDEN)


def includes(file: Path, src: Path) -> Iterator[tuple[int, Path]]:
    """Gives the line of each include of a file in src/, and that file as the compiler finds it."""
    for number, line in enumerate(file.read_text().splitlines(), 1):
        if match := INCLUDE.match(line):
            folders = [file.parent, src] if match[1] == '"' else [src]
            paths = [(folder / match[2]).resolve() for folder in folders]
            found = next((path for path in paths if path.is_file()), None)
            if found and found.is_relative_to(src):
                yield number, found.relative_to(src)


def faults(src: Path) -> Iterator[str]:
    for entry in sorted(src.iterdir()):
        if entry.name not in DEPTH:
            if entry.is_dir() or entry.suffix in (".c", ".h"):
                yield f"{entry}: not a layer; the layers are {', '.join(DEPTH)}"
            continue
        for file in sorted(entry.rglob("*.[ch]")):
            for number, header in includes(file, src):
                joins = file.parent == src / FRAME and header.parts[0] == "problem"
                if not (joins or may_include(entry.name, header.parts[0])):
                    yield f"{file}:{number}: {entry.name} may not include {header}"
            if entry.name in STEPPING and (found := ENGINE_MATTER.search(file.read_text())):
                yield f"{file}: {found[0]} belongs inside the frame"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("src", type=Path, nargs="?", default=Path(__file__).parent / "../src")
    if found := list(faults(parser.parse_args().src.resolve())):
        sys.exit("\n".join(found))
    print(f"The includes of {len(DEPTH)} layers point down")


if __name__ == "__main__":
    main()
