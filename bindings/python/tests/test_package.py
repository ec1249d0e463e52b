"""The manual's code, and what installing promises."""

import doctest
import re
import subprocess
from importlib import metadata, resources
from pathlib import Path

import numpy as np
import pytest

import exprk

ROOT = Path(__file__).resolve().parents[3]
BLOCK = re.compile(r"^```python\n(.*?)^```(?:\s*^```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)
PAGES = [
    page for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if BLOCK.search(page.read_text())
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_manual(page, capsys, monkeypatch, tmp_path):
    """A page's blocks run in order, and each prints the text block that follows it."""
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(), {}
    for block in BLOCK.finditer(text):
        padding = "\n" * text.count("\n", 0, block.start(1))
        exec(compile(padding + block[1], page, "exec"), names)
        printed = capsys.readouterr().out
        assert block[2] is None or printed == block[2]


@pytest.mark.parametrize(
    "name", [name for name in exprk.__all__ if not name.isupper() or name == "EXPRK"]
)
def test_docstring_has_an_example_that_runs(name):
    runner, names = doctest.DocTestRunner(), {"exprk": exprk, "np": np}
    for test in doctest.DocTestFinder().find(getattr(exprk, name), name, False, names):
        runner.run(test)
    assert runner.tries > 0 == runner.failures


def test_version_is_the_librarys():
    assert exprk.__version__ == metadata.version("exprk")


def test_types_are_installed():
    assert all(
        resources.files("exprk").joinpath(name).is_file() for name in ("py.typed", "_core.pyi")
    )


def test_missing_sundials_names_the_packages(tmp_path):
    command = ["cmake", "-S", ROOT / "bindings/python", "-B", tmp_path]
    command += ["-DCMAKE_DISABLE_FIND_PACKAGE_SUNDIALS=ON"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode != 0
    assert "apt install libsundials-dev" in result.stderr
