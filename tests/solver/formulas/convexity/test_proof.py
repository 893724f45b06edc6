"""What is proved convex must be so, and the usual convex models must be proved."""

import numpy as np
import pytest

from solver import Limits
from solver.modelling.building import build_model
from solver.reading.forms import read_problem


def model_of(formula, lower=None, upper=None, *constraints):
    variables = [{"name": name, "lower": lower, "upper": upper} for name in "xyz"]
    problem = {"variables": variables, "objective": {"minimize": formula}, "constraints": [*constraints]}
    read = read_problem(problem, Limits())
    return read, build_model(read, bool).exact


def is_proved(formula, *bounds, sign=1.0):
    model = model_of(formula, *bounds)[1]
    # The rows of the auxiliary variables have weight 0, so a proof is one of the formula as it was written.
    written = model.convexity._forms[-1]
    return written.proves(np.append(np.zeros(len(model.g_bounds.lower)), sign))


@pytest.mark.parametrize(
    ("formula", "lower"),
    [
        ("3*x - y + 2", None),
        ("x^2 - x*y + y^2", None),
        ("(x - y)*(x - y + 1) + z^4", None),
        ("exp(x + y^2) + max(x, abs(y), z^2)", None),
        ("log(exp(x) + exp(2*y) + 1)", None),
        ("sqrt(x^2 + 2*(y - 1)^2 + 1) + hypot(x, z)", None),
        ("sqrt(x^2 + (x + y)^2)", None),
        ("-log(x) - sqrt(y) - log(normcdf(z))", None),
        ("x*log(x) + y*(log(y/3) - 1)", None),
        ("1/x + 2/(y*z) + x^3 + y^1.5", 0),
        ("x^2/y + x*log(x/z)", 0),
        ("-x^0.3*y^0.7 - sqrt(x*z)", 0),
        ("-x/(x + 2)", 0),
        ("sum(log1p(exp(x*sin(arange(30000)) + y)))", None),
        ("sumsq(x*arange(3000) + y - 1)", None),
    ],
)
def test_convex_forms_are_proved(formula, lower):
    assert is_proved(formula, lower)
    assert is_proved(f"-({formula})", lower, sign=-1.0)


@pytest.mark.parametrize(
    ("formula", "lower"),
    [
        ("x^2 - 2.000001*x*y + y^2", None),
        ("1e9*x^2 - 1e-9*y^2", None),
        ("x^3", None),
        ("1/x", None),
        ("1/x^2", None),
        ("(x^2 - 1)^2", None),
        ("(x^2 - 1)^1.5", None),
        ("sqrt(x^2 - 1)", None),
        ("sqrt(x*x + x*y + y*y - 1)", None),
        ("-log(x^2)", None),
        ("-sqrt(x*y)", None),
        ("-x^0.6*y^0.6", 0),
        ("x*y", 0),
        ("x/y", 0),
        ("x*log(y)", 0),
        ("-abs(x)", 0),
        ("floor(x)", None),
        ("sum(sin(arange(3000))*exp(x*arange(3000)/3000))", None),
    ],
)
def test_others_are_not(formula, lower):
    assert not is_proved(formula, lower)


def test_a_bound_counts_when_it_is_written_as_a_constraint():
    assert is_proved("1/x", None, None, "2*x >= 1")


UNARY = ["exp({})", "log({})", "sqrt({})", "abs({})", "({})^2", "({})^3", "({})^1.5", "({})^-1", "({})^-2", "({})^0.4"]
UNARY += ["tanh({})", "sin({})", "cosh({})", "normcdf({})", "log1p({})", "2^({})", "0.5^({})", "gammaln({})", "-({})"]
BINARY = ["{} + {}", "{} - 2*({})", "({})*({})", "({})/({})", "max({}, {})", "min({}, {})", "hypot({}, {})"]
LEAVES = ["x", "y", "z", "(x - 1)", "(2 - y)", "(x + y)", "1.5"]


def random_formula(random, depth):
    if depth == 0 or random.random() < 0.15:
        return random.choice(LEAVES)
    if random.random() < 0.55:
        return random.choice(UNARY).format(random_formula(random, depth - 1))
    return random.choice(BINARY).format(*(f"({random_formula(random, depth - 1)})" for _ in range(2)))


def test_no_chord_lies_below_what_is_proved_convex_and_no_value_outside_its_range():
    random = np.random.default_rng(0)
    proved = 0
    for _ in range(1200):
        formula = f"{random_formula(random, 3)} + 0.1*z"
        lower, upper = [(-3, 3), (0, 3), (0.5, 2), (-3, 0)][random.integers(4)]
        read, model = model_of(formula, lower, upper)
        ends = random.uniform(lower, upper, (12, 2, 3))
        values = np.array([[read.values(x)[-1] for x in (a, b, (a + b) / 2)] for a, b in ends])
        first, second, middle = values[np.isfinite(values[:, :2]).all(axis=1)].T
        noise = 1e-9 * (np.abs(first) + np.abs(second) + 1)
        ranges = model.convexity.ranges()
        assert (ranges.lower[-1] - noise <= first).all(), (formula, lower)
        assert (first <= ranges.upper[-1] + noise).all(), (formula, lower)
        for sign in (1.0, -1.0):
            if model.convexity._forms[-1].proves(np.array([sign])):
                proved += 1
                assert (sign * middle <= sign * (first + second) / 2 + noise).all(), (formula, lower, sign)
    assert proved > 300
