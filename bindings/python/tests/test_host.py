"""The package inside a host process: its floating-point mode, its forks and its build tools."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]


def run_alone(code):
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)


def test_importing_does_not_flush_subnormal_numbers():
    run_alone("import sys, exprk; assert sys.float_info.min / 2 > 0")


def test_forked_child_solves_with_threads():
    run_alone("""
import multiprocessing
import numpy as np
import exprk

def solve():
    rates = -np.linspace(0, 9, 100_000)
    sol = exprk.solve(lambda t, y: -y, (0, 1), np.ones_like(rates), linear=rates, threads=2,
                      rtol=1e-6, t_eval=[1])
    assert np.allclose(sol.y[:, -1], np.exp(rates - 1), atol=1e-5)

solve()
with multiprocessing.get_context("fork").Pool(1) as pool:
    pool.apply_async(solve).get(timeout=60)
solve()
""")


def test_older_nanobind_is_refused(tmp_path):
    least = int(re.search(r'"nanobind>=(\d+)', (ROOT / "pyproject.toml").read_text())[1])
    older = f"{least - 1}.99.0"
    (tmp_path / "nanobind-config.cmake").write_text('message(FATAL_ERROR "It was used")')
    (tmp_path / "nanobind-config-version.cmake").write_text(f"""
set(PACKAGE_VERSION {older})
if(NOT PACKAGE_VERSION VERSION_LESS PACKAGE_FIND_VERSION)
  set(PACKAGE_VERSION_COMPATIBLE TRUE)
endif()
""")
    command = ["cmake", "-S", ROOT / "bindings/python", "-B", tmp_path / "build"]
    command += [f"-Dnanobind_DIR={tmp_path}", f"-DPython_EXECUTABLE={sys.executable}"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode != 0
    assert f"version: {older}" in result.stderr
