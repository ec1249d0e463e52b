"""The gallery's programs, each of which checks its own answer."""

import shutil
import subprocess
import sys

import pytest
from test_package import ROOT

GALLERY = ROOT / "examples" / "gallery"


@pytest.mark.parametrize("program", sorted(GALLERY.glob("*.py")), ids=lambda path: path.stem)
def test_runs_outside_the_checkout_and_is_shown(program, tmp_path):
    shutil.copy(program, tmp_path)
    subprocess.run([sys.executable, "-I", program.name], cwd=tmp_path, check=True)
    picture = program.with_suffix(".png").name
    assert (tmp_path / picture).is_file()
    assert f"]({picture})" in (GALLERY / "README.md").read_text()
