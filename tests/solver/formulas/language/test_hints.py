"""What a hint says to write is run, and must give what the missing function would."""

import re

import numpy as np
import pytest
from scipy import special

import solver
from solver.formulas.language.hints import unknown_function

x, y, A = np.array([0.4, 2.5, -1.0, 0.7, 1.5, 0.2]), np.arange(6.0) ** 2, np.arange(6.0).reshape(2, 3) ** 2
u, v, SQUARE = x[:3], y[3:], A.T @ A + np.eye(3)
HINTS = {
    "argmax": ({"x": x}, 1),
    "argmin": ({"x": x}, 2),
    "match": ({"x": x, "value": 0.7}, 3),
    "beta": ({"a": 2.5, "b": 0.5}, special.beta(2.5, 0.5)),
    "comb": ({"n": 7, "k": 3}, 35),
    "erfinv": ({"y": 0.3}, special.erfinv(0.3)),
    "erfcinv": ({"y": 0.3}, special.erfcinv(0.3)),
    "softmax": ({"x": x}, special.softmax(x)),
    "mod": ({"a": -7, "b": 3}, 2),
    "trunc": ({"x": x - 1.2}, np.trunc(x - 1.2)),
    "corr": ({"a": x, "b": y}, np.corrcoef(x, y)[0, 1]),
    "trapz": ({"x": x, "y": y}, np.trapezoid(y, x)),
    "polyval": ({"c": u, "x": x}, np.polyval(u, x)),
    "linspace": ({"a": 1, "b": 2, "n": 5}, np.linspace(1, 2, 5)),
    "eye": ({"n": 3}, np.eye(3)),
    "trace": ({"A": SQUARE, "n": 3}, np.trace(SQUARE)),
    "outer": ({"a": u, "b": v}, np.outer(u, v)),
    "cross": ({"a": u, "b": v}, np.cross(u, v)),
    "reshape": ({"x": x, "m": 2, "n": 3}, x.reshape(2, 3)),
    "ravel": ({"A": A, "m": 2, "n": 3}, A.ravel()),
    "repeat": ({"x": x, "k": 3}, np.repeat(x, 3)),
    "roll": ({"x": x}, np.roll(x, 1)),
}


@pytest.mark.parametrize("name", HINTS)
def test_the_formula_in_a_hint_is_right(name):
    parameters, expected = HINTS[name]
    formula = re.split(r" for |, if |, which ", unknown_function(name).partition("; write ")[2])[0]
    problem = {
        "parameters": parameters,
        "variables": [{"name": "unknown"}],
        "definitions": {"advised": formula},
        "objective": {"minimize": "unknown^2"},
        "outputs": ["advised"],
    }
    assert solver.solve(problem).outputs["advised"] == pytest.approx(expected)
