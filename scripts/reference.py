#!/usr/bin/env python3
"""Writes docs/reference.md from the comments of the public headers.

A header's first comment opens its chapter, `/* ---- Title ---- */` opens a section, and a
`/** ... */` comment describes the declarations that follow it, up to the next blank line.
"""

import argparse
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "reference.md"
HEADERS = [
    "exprkstep.h",
    "exprkstep_arkstep.h",
    "trajectory.h",
    "phi.h",
    "types.h",
    "exprkstep_inert.h",
    "exprkstep_precon.h",
]
WIDTH = 100

PARTS = re.compile(
    r"/\* ---- (?P<section>[^\n]*?) ---- \*/"
    r"|/\*\*(?P<comment>.*?)\*/\n(?P<code>.*?)(?=\n\n|\n#endif|\n#ifdef|\n/\*)",
    re.DOTALL,
)
FUNCTION = re.compile(r"^EXPRK_EXPORT [^(]*?(\w+)\(", re.MULTILINE)


def prose(comment: str) -> str:
    """Turns the inside of a C comment into Markdown."""
    text = "\n".join(re.sub(r"^\s*\*? ?", "", line) for line in comment.splitlines()).strip()
    pieces = re.sub(r"(?<!\n)\n(?!\n)", " ", text).split("`")
    pieces[::2] = [re.sub(r"([*<|\[])", r"\\\1", piece) for piece in pieces[::2]]
    return "`".join(pieces)


def wrap_prototype(match: re.Match[str]) -> str:
    """Lays out one function's declaration without its export macro."""
    head, _, parameters = " ".join(match[1].split()).partition("(")
    first, *others = parameters.split(", ")
    lines = [f"{head}({first}"]
    for parameter in others:
        lines[-1] += ","
        if len(lines[-1]) + len(parameter) + 2 > WIDTH:
            lines.append(" " * len(head))
        lines[-1] += f" {parameter}"
    return "\n".join(lines)


def chapter(name: str) -> list[str]:
    """Gives the paragraphs for one header."""
    source = (ROOT / "include" / "exprk" / name).read_text()
    paragraphs = [f"## exprk/{name}", prose(source[2 : source.index("*/")])]
    described: set[str] = set()
    for part in PARTS.finditer(source):
        if part["section"]:
            paragraphs.append(f"### {part['section']}")
            continue
        described.update(FUNCTION.findall(part["code"]))
        code = re.sub(r"EXPRK_EXPORT ([^;]*;)", wrap_prototype, part["code"])
        paragraphs += [f"```c\n{code}\n```", prose(part["comment"])]
    if missing := set(FUNCTION.findall(source)) - described:
        sys.exit(f"{name}: no comment describes {', '.join(sorted(missing))}")
    return paragraphs


def page() -> str:
    """Gives the whole reference."""
    chapters = [paragraph for name in HEADERS for paragraph in chapter(name)]
    contents = [f"- [exprk/{name}](#exprk{name.replace('.', '')})" for name in HEADERS]
    opening = [
        "# Reference",
        "`scripts/reference.py` writes this page from the headers; edit their comments instead.",
        "\n".join(contents),
    ]
    return "\n\n".join(opening + chapters) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the page is out of date")
    if not parser.parse_args().check:
        PAGE.write_text(page())
    elif PAGE.read_text() != page():
        sys.exit("docs/reference.md is out of date: run scripts/reference.py")


if __name__ == "__main__":
    main()
