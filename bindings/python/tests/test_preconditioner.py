"""A preconditioner, or a solver, for M - gamma A."""

import numpy as np
import pytest
from cases import error, interfaces, random, run
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

import exprk

N = 300
EYE = sparse.eye(N, format="csc")
D = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(N, N), format="csc") * N**2
A = D + sparse.diags([-1.0, 1.0], [-1, 1], shape=(N, N), format="csc") * N
M = EYE + D / (6 * N**2)
TOLERANCES = {"rtol": 1e-7, "atol": 1e-9}
ROLES = {
    "products": {"linear": aslinearoperator(A)},
    "quotients": {},
    "jac": {"jac": lambda t, y: A - EYE, "engine": "rational"},
    "pattern": {"jac_sparsity": A, "engine": "rational"},
}


@interfaces
@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("known", [A, D], ids=["exact", "rough"])
def test_it_replaces_thousands_of_products(interface, role, known):
    def preconditioner(t, y, gamma):
        solve = splu(EYE - gamma * known).solve
        return LinearOperator((N, N), lambda r: solves.append(t) or solve(r), dtype=float)

    def g(t, y):
        return -y if role == "products" else A @ y - y

    solves, y0 = [], random(N)
    options = {"preconditioner": preconditioner, "t_eval": [0.2], **ROLES[role], **TOLERANCES}
    result = run(interface, g, (0, 0.2), y0, **options)
    assert error(result.y[:, -1], expm(0.2 * (A - EYE).toarray()) @ y0) < 1e-5
    assert 0 < result.nlu < 30 < len(solves) < 1000


@pytest.mark.parametrize("unit", [1, 1 + 1j], ids=["real", "complex"])
def test_with_a_mass_matrix_arguments_and_a_complex_field(unit):
    def preconditioner(t, y, gamma, factor):
        assert y.shape == y0.shape
        return splu(M - gamma * factor * A).solve

    y0 = random((15, 20), is_complex=True)
    options = {"linear": aslinearoperator(unit * A), "mass": M, "args": (unit,), **TOLERANCES}
    result = exprk.solve(None, (0, 0.1), y0, preconditioner=preconditioner, **options)
    exact = expm(0.1 * unit * np.linalg.solve(M.toarray(), A.toarray())) @ y0.ravel()
    assert error(result.y[..., -1].ravel(), exact) < 1e-5
    assert result.engine == "rational"


def test_a_useless_one_costs_no_accuracy():
    y0, options = random(N), {**ROLES["products"], **TOLERANCES}
    result = exprk.solve(None, (0, 0.01), y0, preconditioner=lambda *_: np.negative, **options)
    assert error(result.y[:, -1], expm(0.01 * A.toarray()) @ y0) < 1e-5
