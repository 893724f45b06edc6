import random

import numpy as np
import pytest

from solver.formulas.language import batches, interpreter
from tests.solver.formulas.support import assert_same_functions, compiled, faults, random_formula

NAMES = [f"x{i}" for i in range(12)]
SCOPE = {
    "variables": dict.fromkeys(NAMES, ()) | {"v": (14,)},
    "parameters": {"c": 1.5, "p": np.arange(14.0)},
    "definitions": {"d": "x0*x1"},
}
POINT = np.linspace(0.3, 1.7, 26)


def repeated(form, count=60):
    return [form.format(a=NAMES[i % 12], b=NAMES[i * 5 % 12], i=i % 14, n=i % 4) for i in range(count)]


@pytest.mark.parametrize("seed", range(4))
def test_batches_change_nothing(seed, monkeypatch):
    term = random_formula(random.Random(seed), ["{a}", "{b}", "v[{i}]", "p[{i}]", "c", "d"], depth=3)
    objective = " - ".join(repeated(term) + repeated("-{a}^{n} + 2^-{b}") + ["sin(x3)"])
    relations = [
        "{a} - {n} <= -{b}",
        "1 - {n} >= {a}*{b}",
        "-9 < where({a} > 1, {b}, 2) < c + {i}",
        "{n}",
        "{a} = sum(v)",
    ]
    constraints = [
        text for form in [term, "v*{a}", "max({a})", "v", "[{a}, {n}]", *relations] for text in repeated(form, 14)
    ]
    batched = compiled(objective, constraints, **SCOPE)
    monkeypatch.setattr(batches, "FEWEST_TOKENS", np.inf)
    plain = compiled(objective, constraints, **SCOPE)
    assert_same_functions(batched, plain, POINT)
    assert (batched.shapes, batched.is_relation) == (plain.shapes, plain.is_relation)
    np.testing.assert_array_equal(batched.bounds.lower, plain.bounds.lower)
    np.testing.assert_array_equal(batched.bounds.upper, plain.bounds.upper)


def test_a_pattern_is_run_once(monkeypatch):
    runs, run = [], interpreter.Interpreter.run
    monkeypatch.setattr(interpreter.Interpreter, "run", lambda *arguments: runs.append(1) or run(*arguments))
    compiled("x0*x1", repeated("{a}*{b} + exp(v[{i}]) <= {n}", 500), variables=SCOPE["variables"])
    assert len(runs) == 3


@pytest.mark.parametrize(("text", "column"), [("x1*x2 + v[14]", 10), ("x1*(x2", 4), ("x1 + q", 6), ("2 <= x1 <= 1", 3)])
def test_a_fault_among_many_formulas_has_its_place(text, column):
    many = repeated("{a}*{b} + v[{i}]", 200)
    (fault,) = faults("x0", [*many, text, *many], **SCOPE)
    assert (fault.pointer, fault.column) == ("/constraints/200", column)


def test_each_term_remembers_its_place():
    terms = [f"log(v[{i % 14}] + {0 if i == 150 else 5})" for i in range(200)]
    fault = compiled(" + ".join(terms), **SCOPE).explain_undefined(-POINT)
    assert fault.column == len(" + ".join(terms[:150])) + 4
