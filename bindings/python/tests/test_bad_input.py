"""Bad input raises an error that names it."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import exprk

GRID = exprk.Grid((3, 4), 1, diffusion=1)
EYE = np.eye(3)


def bad_event(t, y):
    return 1


bad_event.terminal = -1

VALUE_ERRORS = [
    ({"linear": np.ones(4)}, r"y0 has shape \(3,\).*linear has shape \(4,\)"),
    ({"linear": np.eye(4)}, r"y0 has shape \(3,\).*linear has shape \(4, 4\)"),
    ({"linear": sparse.eye(3, 4)}, r"linear has shape \(3, 4\)"),
    ({"linear": aslinearoperator(np.ones((3, 4)))}, r"linear has shape \(3, 4\)"),
    ({"linear": np.ones((2, 3))}, r"linear has shape \(2, 3\).*broadcasts"),
    ({"linear": EYE, "y0": EYE, "ensemble": True}, "sparse, or ravel"),
    ({"linear": EYE, "y0": np.ones((5, 3))}, "ensemble=True"),
    ({"y0": 1, "ensemble": True}, "first axis"),
    ({"t_eval": [1], "dense_output": True, "estimate_error": True}, "`dense_output`"),
    ({"preconditioner": lambda *_: lambda r: r[:2], "engine": "rational"}, r"result.*\(2,\)"),
    ({"linear": GRID, "y0": np.ones((4, 3))}, r"y0 has shape \(4, 3\).*\(3, 4\)"),
    ({"linear": [[1, 2], [3]]}, "linear is not a rectangular"),
    ({"linear": [1, np.nan, 1]}, "linear must be finite"),
    ({"linear": np.full((3, 3), np.inf)}, "finite"),
    ({"linear": EYE, "jac": EYE}, "`jac`"),
    ({"g": None, "jac": EYE}, "`jac`"),
    ({"g": lambda t, y: y[:2]}, r"right-hand side has shape \(2,\).*\(3,\)"),
    ({"g": lambda t, y: y[:, None]}, r"right-hand side has shape \(3, 1\)"),
    ({"g": lambda t, y: y.T.copy(), "y0": np.ones((2, 3))}, r"shape \(3, 2\)"),
    ({"jac": lambda t, y: np.eye(2)}, r"jac has shape \(2, 2\)"),
    ({"jac": lambda t, y: -np.eye(3 + (t > 0)), "step": 0.5}, r"jac has shape \(4, 4\)"),
    ({"jac_sparsity": np.eye(2)}, r"jac_sparsity has shape \(2, 2\)"),
    ({"mass": np.eye(2)}, r"mass has shape \(2, 2\)"),
    ({"mass": [1, 0, 1]}, "^mass must be nonsingular; algebraic [a-z ]*$"),
    ({"mass": np.ones((3, 3))}, "^mass must be nonsingular"),
    ({"mass": [1, np.nan, 1]}, "mass must be finite"),
    ({"atol": [1, 1]}, r"atol has shape \(2,\)"),
    ({"rtol": -1}, "rtol"),
    ({"atol": np.nan}, "atol"),
    ({"y0": [1, np.inf, 1]}, "y0"),
    ({"t_span": (0, 1, 2)}, r"t_span has shape \(3,\)"),
    ({"t_span": (0, np.nan)}, "t_span"),
    ({"t_eval": [[0, 1]]}, r"t_eval has shape \(1, 2\)"),
    ({"t_eval": [0, 2]}, "within t_span"),
    ({"t_eval": [1, 0]}, "sorted"),
    ({"step": 0}, "`step`"),
    ({"step": 0.1, "max_step": 1}, "`max_step`"),
    ({"first_step": 2}, "`first_step`"),
    ({"max_step": -1}, "`max_step`"),
    ({"method": "RK45"}, "RK45"),
    ({"engine": "steam"}, "steam"),
    ({"engine": "diagonal", "linear": np.ones((3, 3))}, "diagonal"),
    ({"threads": -1}, "threads"),
    ({"nonnegative": True, "y0": [1, -1, 1]}, "constraints"),
    ({"nonnegative": True, "y0": [1j]}, "real state"),
    ({"events": bad_event}, "`terminal`"),
    ({"events": lambda t, y: y}, r"event's value has shape \(3,\)"),
]
TYPE_ERRORS = [
    ({"g": 3}, "callable"),
    ({"g": lambda t, y: None}, "right-hand side.*NoneType"),
    ({"g": lambda t, y: 1j * y}, "right-hand side is complex"),
    ({"jac": lambda t, y: 1j * EYE}, "jac is complex"),
    ({"linear": LinearOperator((3, 3), lambda x: 1j * x, dtype=float)}, "A is complex"),
    ({"linear": lambda x: x}, "linear.*function"),
    ({"y0": ["1", "2", "3"]}, "y0"),
    ({"rtol": 1j}, "rtol"),
    ({"args": 2}, r"args=\(2,\)"),
    ({"preconditioner": aslinearoperator(EYE)}, "function of"),
    ({"preconditioner": lambda *_: EYE, "engine": "rational"}, "gave a ndarray"),
    ({"nonnegative": [0, 2]}, "Boolean"),
]


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [(ValueError, *row) for row in VALUE_ERRORS] + [(TypeError, *row) for row in TYPE_ERRORS],
)
def test_solve(kind, change, message):
    with pytest.raises(kind, match=message):
        exprk.solve(**{"g": lambda t, y: -y, "t_span": (0, 1), "y0": np.ones(3), **change})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: exprk.expm_multiply(EYE, np.ones(4)), r"B has shape \(4,\)"),
        (lambda: exprk.expm_multiply(EYE, np.ones((2, 3))), r"B has shape \(2, 3\)"),
        (lambda: exprk.expm_multiply(GRID, np.ones((4, 3))), r"B has shape \(4, 3\)"),
        (lambda: exprk.expm_multiply(EYE, [1, np.nan, 1]), "B must be finite"),
        (lambda: exprk.expm_multiply(EYE, EYE, num=3), "`start` and `stop`"),
        (lambda: exprk.expm_multiply(EYE, EYE, tol=0), "tolerance"),
        (lambda: exprk.phi_multiply(EYE, [None]), "not all None"),
        (lambda: exprk.phi_multiply(EYE, np.ones((14, 3))), "1 to 13"),
        (lambda: exprk.phi_multiply(EYE, [EYE[0], [1, 2]]), r"vectors\[1\] has shape \(2,\)"),
        (lambda: exprk.phi_multiply(EYE, EYE, EYE), r"t has shape \(3, 3\)"),
        (lambda: exprk.Grid((2, 2, 2, 2), 1), "1 to 3 axes"),
        (lambda: exprk.Grid((4, 4), (1, 1, 1)), "spacing has 3 entries"),
        (lambda: exprk.Grid(4, 0), "spacing"),
        (lambda: exprk.Grid(4, 1, "robin"), "robin"),
        (lambda: exprk.Grid(1, 1, "neumann_node"), "1 points"),
        (lambda: exprk.Grid(4, 1, diffusion=[1, 2], symbol=[None]), "symbol has 1 entries"),
        (lambda: exprk.Grid(4, 1, symbol=lambda k: k[1:]), r"symbol has shape \(4,\)"),
        (lambda: exprk.Kronecker(EYE, EYE), "list of matrices"),
        (lambda: exprk.Kronecker([EYE, EYE[1:]]), r"factor 1 has shape \(2, 3\)"),
        (lambda: exprk.Kronecker([EYE], [EYE, EYE]), "share a grid"),
    ],
)
def test_other_calls(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("role", ["linear", "mass"])
def test_corrupt_sparse_matrix(role):
    matrix = sparse.csr_array(EYE)
    matrix.indices[1] = 7
    with pytest.raises(ValueError, match="ind"):
        exprk.solve(lambda t, y: -y, (0, 1), np.ones(3), **{role: matrix})
