"""Right-hand sides that raise an exception outside their physical range."""

import math

import pytest
from scipy.integrate import solve_ivp

import exprk


class OutOfRange(Exception):
    pass


def reactor(hottest):
    """A stirred tank that ignites and dies down, again and again, between 330 K and 410 K."""

    def f(t, y):
        c, temperature = y
        if not 200 < temperature < hottest:
            raise OutOfRange(temperature)
        rate = 7.2e10 * math.exp(-8750 / temperature) * c
        return [1 - c - rate, 350 - temperature + 209 * rate + 2.09 * (305 - temperature)]

    return f


@pytest.mark.parametrize("rtol", [1e-3, 1e-4, 1e-6])
def test_a_reactor_is_asked_only_about_possible_states(rtol):
    problem = (reactor(1000), (0, 10), [0.5, 350])
    expected = solve_ivp(*problem, method="LSODA", rtol=1e-11, atol=1e-12).y[:, -1]
    result = exprk.solve(*problem, rtol=rtol, atol=rtol / 1000)
    assert result.y[:, -1] == pytest.approx(expected, rel=30 * rtol)


def test_a_solution_that_leaves_the_range_raises():
    with pytest.raises(OutOfRange):
        exprk.solve(reactor(380), (0, 10), [0.5, 350])
