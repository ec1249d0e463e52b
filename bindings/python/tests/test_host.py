"""The package inside a host process: its floating-point mode, its forks and its build tools."""

import subprocess
import sys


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
