#!/usr/bin/env python3
"""Checks the code in the manual's pages. scripts/manual checks their links.

A C block must compile. One with an #include is a whole file. Any other is the body of a function,
which may define callbacks and use the names that PRELUDE declares. A block of any language that
follows `<!-- file: path -->` must be that file, or a run of its lines.
"""

import argparse
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGES = ["*.md", "docs/**/*.md", "examples/*/*.md"]
BLOCK = re.compile(
    r"(?:<!-- file: (?P<file>\S+) -->\s*)?^ *```(?P<language>\w*)\n(?P<code>.*?)^ *```",
    re.DOTALL | re.MULTILINE,
)
COMPILE = ["gcc", "-std=gnu11", "-fsyntax-only", "-Wall", "-Wno-unused", "-Werror", "-xc", "-"]
PRELUDE = """
#include <arkode/arkode_mristep.h>
#include <exprk/exprkstep.h>
#include <exprk/phi.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>
void *mem, *user_data;
SUNContext ctx;
N_Vector y;
SUNMatrix A;
SUNLinearSolver LS;
sunrealtype t, t0, tout;
sunindextype n;
int flag;
ARKRhsFn fe, fi;
"""


def translation_unit(code: str, origin: str) -> str:
    """Makes a block compilable; `origin` is the #line directive of its first line."""
    if "#include" in code:
        return origin + code
    # A function inside a function is a GNU extension, and cannot be static.
    body = re.sub(r"^static ", "", code, flags=re.MULTILINE)
    return f"{PRELUDE}int block(void) {{\n{origin}{body}return 0;\n}}\n"


def faults(page: Path, flags: list[str]) -> Iterator[str]:
    """Gives what is wrong with one page."""
    text = page.read_text()
    for block in BLOCK.finditer(text):
        line = text.count("\n", 0, block.start("code")) + 1
        if block["file"] and block["code"] not in (ROOT / block["file"]).read_text():
            yield f"{page}:{line}: the block differs from {block['file']}"
        if block["file"] or block["language"] != "c":
            continue
        source = translation_unit(block["code"], f'#line {line} "{page}"\n')
        if subprocess.run(COMPILE + flags, input=source, text=True, check=False).returncode != 0:
            yield f"{page}:{line}: the block does not compile"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a configured build folder")
    build = parser.parse_args().build
    cflags = subprocess.check_output(
        ["pkg-config", "--cflags", str(build / "package" / "exprk.pc")], text=True
    )
    flags = [f"-I{ROOT / 'include'}", f"-I{build / 'include'}", *cflags.split()]
    pages = [page for where in PAGES for page in sorted(ROOT.glob(where))]
    if found := [fault for page in pages for fault in faults(page, flags)]:
        sys.exit("\n".join(found))
    print(f"Checked the code of {len(pages)} pages")


if __name__ == "__main__":
    main()
