"""The border between Python and the library: exceptions, signals, memory, the GIL and threads."""

import ctypes
import gc
import os
import platform
import signal
import subprocess
import sys
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from cases import error, make, random
from scipy import LowLevelCallable, sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import LinearOperator

import exprk


class Failing:
    """Raises at one call, and counts them all."""

    def __init__(self, function, call, exception):
        self.function, self.call, self.exception, self.calls = function, call, exception, 0

    def __call__(self, *args):
        self.calls += 1
        if self.calls == self.call:
            raise self.exception
        return self.function(*args)


def products(times):
    return LinearOperator((40, 40), times, dtype=float)


def cube(t, y):
    return -(y**3)


START = ((0, 10), np.linspace(1, 2, 40))
RATES = -np.arange(40.0)
PLACES = {
    "g": (cube, lambda f: exprk.solve(f, *START, linear=RATES)),
    "g with threads": (cube, lambda f: exprk.solve(f, *START, linear=RATES, threads=2)),
    "g with estimate": (cube, lambda f: exprk.solve(f, *START, linear=RATES, estimate_error=True)),
    "fun": (cube, lambda f: solve_ivp(f, *START, method=exprk.EXPRK)),
    "jac": (lambda t, y: np.diag(-3 * y**2), lambda f: exprk.solve(cube, *START, jac=f, step=0.1)),
    "event": (lambda t, y: 1.0, lambda f: exprk.solve(cube, *START, events=f)),
    "product": (RATES.__mul__, lambda f: exprk.solve(cube, *START, linear=products(f))),
    "lone product": (RATES.__mul__, lambda f: exprk.expm_multiply(products(f), START[1])),
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("call", [1, 2, 17])
@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_exception_comes_back_as_itself(place, call, kind):
    function, run = PLACES[place]
    failing = Failing(function, call, kind("mine"))
    with pytest.raises(kind) as caught:
        run(failing)
    assert caught.value is failing.exception
    assert caught.traceback[-1].name == "__call__"
    assert failing.calls == call


def test_callback_may_keep_and_change_its_arrays():
    kept, reused = [], np.empty(40)

    def g(t, y):
        reused[:] = cube(t, y)
        y[:] = len(kept)
        kept.append(y)
        return reused

    result = exprk.solve(g, *START, linear=RATES)
    assert (result.y == exprk.solve(cube, *START, linear=RATES).y).all()
    assert all(y.flags.owndata and (y == i).all() for i, y in enumerate(kept))


def test_solver_in_a_cycle_with_its_function_is_freed():
    class Model:
        def f(self, t, y):
            return -y

    model = Model()
    model.solver = exprk.EXPRK(model.f, 0, [1], 1)
    model.solver.step()
    alive = weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None


def test_callback_may_use_another_solver_but_not_its_own():
    result = exprk.solve(lambda t, y: exprk.expm_multiply([t], [1]), (0, 1), [1], rtol=1e-9)
    assert result.y[0, -1] == pytest.approx(np.e)
    solver = exprk.EXPRK(lambda t, y: solver.step(), 0, [1], 1)
    with pytest.raises(RuntimeError, match="already running"):
        solver.step()


def test_threads_change_no_result():
    A, _, shape = make("grid of species", False)

    def run(threads):
        return exprk.solve(cube, (0, 1), random(shape), linear=A, rtol=1e-8, threads=threads).y

    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(run, [1, 1, 2, 2, 1]))
    assert all(np.array_equal(y, run(1)) for y in results)


def test_progress_is_reported_on_the_way():
    def slow(t, y):
        time.sleep(0.01)
        return -y

    times = []
    exprk.solve(slow, (0, 1), [1], linear=[0], method="expRK2s2", step=0.05, progress=times.append)
    assert times == sorted(times)
    assert times[-1] == 1 and any(0 < t < 1 for t in times)


FAULTS = """
import exprk, numpy as np, resource
faults = []
def g(t, u):
    faults.append(resource.getrusage(resource.RUSAGE_SELF).ru_minflt)
    return -sum([u**2 * k for k in range(8)]) / 28
exprk.solve(g, (0, 1), np.ones((256, 256)), linear=-np.ones(256**2), step=0.2, t_eval=[1])
print(np.median(np.diff(faults)))
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other allocators differ")
def test_temporaries_of_g_cause_no_page_faults():
    """Each array has 128 pages. The process is new, since the allocator remembers earlier runs."""
    env = {k: v for k, v in os.environ.items() if not k.startswith(("MALLOC_", "GLIBC_TUNABLES"))}
    assert float(subprocess.check_output([sys.executable, "-c", FAULTS], env=env)) < 16


# ---- Compiled callbacks ----

POINTER = ctypes.POINTER(ctypes.c_double)
RHS = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_double, POINTER, POINTER, ctypes.c_void_p)


class Data(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int) for name in ("length", "flag", "calls", "is_held")]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """A PyDLL, whose functions keep the GIL when Python calls them."""
    path = tmp_path_factory.mktemp("compiled") / "compiled.so"
    source = Path(__file__).with_name("compiled.c")
    subprocess.run([os.environ.get("CC", "cc"), "-shared", "-fPIC", "-o", path, source], check=True)
    return ctypes.PyDLL(path)


def compiled(library, data, name="slope"):
    pointer = ctypes.cast(ctypes.pointer(data), ctypes.c_void_p)
    return LowLevelCallable(ctypes.cast(getattr(library, name), RHS), pointer)


@pytest.mark.parametrize("linear", [None, np.zeros(4), exprk.Grid(4, 1)])
def test_compiled_callback_sees_complex_pairs(library, linear):
    data, y0 = Data(length=8), 1j * np.arange(4)
    result = exprk.solve(compiled(library, data), (0, 1), y0, linear=linear, rtol=1e-9, atol=1e-9)
    assert error(result.y[:, -1], np.tan(1) + y0 / np.e) < 1e-7
    assert result.nfev == data.calls


@pytest.mark.skipif(not exprk._core.HAS_KLU, reason="only a band is used without KLU")
@pytest.mark.parametrize("is_complex", [False, True])
def test_compiled_callback_with_a_pattern(library, is_complex):
    n = 1500
    data, wave = Data(length=2 * n), np.exp(2j * np.pi * np.arange(n) / n)
    pattern = sparse.diags([1.0] * 5, [1 - n, -1, 0, 1, n - 1], shape=(n, n))
    if not is_complex:
        wave, pattern = wave.view(float), sparse.kron(pattern, sparse.eye(2))
    g = compiled(library, data, "ring")
    result = exprk.solve(g, (0, 1), wave, jac_sparsity=pattern, rtol=1e-7, atol=1e-7)
    assert error(result.y[:, -1], wave * np.exp(-1 - 4e5 * np.sin(np.pi / n) ** 2)) < 1e-6
    assert result.njev > 0
    assert result.nfev == data.calls < 500  # fewer than one Jacobian without the pattern


def test_compiled_callback_in_solve_ivp(library):
    data = Data(length=1)
    result = solve_ivp(compiled(library, data), (0, 1), [0], method=exprk.EXPRK, rtol=1e-9)
    assert result.y[0, -1] == pytest.approx(np.tan(1), rel=1e-5)


def test_compiled_callback_can_fail(library):
    result = exprk.solve(compiled(library, Data(length=1, flag=-7)), (0, 1), [0])
    assert not result.success
    assert "-7" in result.message


def test_compiled_callback_of_another_type_is_refused(library):
    function = ctypes.cast(library.slope, ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double))
    with pytest.raises(ValueError, match=r"is double \(double\)"):
        exprk.solve(LowLevelCallable(function), (0, 1), [0])


def test_compiled_run_goes_on_while_another_thread_holds_the_gil(library):
    data = Data(length=1, is_held=1)
    options = {"linear": [0], "step": 0.01, "t_eval": [1]}
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(exprk.solve, compiled(library, data), (0, 1), [0], **options)
        while data.calls == 0 and not result.done():
            time.sleep(0.001)
        assert library.await_calls(ctypes.byref(data), 100)
    assert result.result().success


# ---- Ctrl-C and exit. Each run would last for minutes at least ----

LONG_RUNS = {
    "python": "exprk.solve(lambda t, y: -y, (0, 1), [1], linear=[0], step=1e-12, t_eval=[1])",
    "no python": "exprk.solve(None, (0, 1), [1], linear=[-1], step=1e-12, t_eval=[1])",
    "one phi call": "exprk.expm_multiply(A, v, tol=1e-6, engine='krylov')",
}
PROGRAM = """
import exprk, numpy, scipy.sparse, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
A = scipy.sparse.diags([-3e4, 3e4], [-1, 1], shape=(200_000, 200_000), format="csr")
v = numpy.random.default_rng(0).standard_normal(200_000)
try:
    print(flush=True)
    {}
except KeyboardInterrupt:
    print(exprk.expm_multiply([0], [42])[0])
"""


@pytest.mark.parametrize("run", LONG_RUNS)
def test_ctrl_c(run):
    command = [sys.executable, "-c", PROGRAM.format(LONG_RUNS[run])]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            child.stdout.readline()
            time.sleep(0.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=30)[0] == "42.0\n"
            assert child.returncode == 0
        finally:
            child.kill()


@pytest.mark.parametrize("run", ["python", "no python"])
def test_program_may_end_during_a_run_on_a_daemon_thread(run):
    program = (
        "import exprk, threading, time\n"
        f"threading.Thread(target=lambda: {LONG_RUNS[run]}, daemon=True).start()\n"
        "time.sleep(0.2)"
    )
    assert subprocess.run([sys.executable, "-c", program], timeout=60, check=False).returncode == 0
