"""Short ways to compile formulas, and to see their derivatives as dense arrays."""

import numpy as np
import pytest
from scipy import sparse

from solver.base.errors import InvalidProblemError
from solver.base.limits import Limits
from solver.base.model import Bounds
from solver.formulas import Recurrence, Scope, Source, compile_formulas

XYZ = {"x": (), "y": (), "z": ()}


def _definition(name, text):
    """A recurrence is given as its shape, first and rest."""
    if isinstance(text, str):
        return Source(text, f"/definitions/{name}")
    parts = zip(Recurrence._fields, text, strict=True)
    return Recurrence(*(Source(str(part), f"/definitions/{name}/{field}") for field, part in parts))


def compiled(objective=None, constraints=(), *, variables=XYZ, parameters=None, definitions=None, **limits):
    scope = Scope(
        variables,
        {
            name: value if sparse.issparse(value) else np.array(value, dtype=float)
            for name, value in (parameters or {}).items()
        },
        {name: _definition(name, text) for name, text in (definitions or {}).items()},
    )
    rows = [Source(text, f"/constraints/{index}") for index, text in enumerate(constraints)]
    return compile_formulas(
        scope, rows, None if objective is None else Source(objective, "/objective"), Limits(**limits)
    )


def faults(*arguments, **keywords):
    with pytest.raises(InvalidProblemError) as raised:
        compiled(*arguments, **keywords)
    return raised.value.faults


def value(objective, x=(2, 3, 5), **keywords):
    return compiled(objective, **keywords).functions.values(np.array(x, dtype=float))[-1]


def lifted(formulas, start, *, maximize=False, **keywords):
    start = np.array(start, dtype=float)
    free = np.full(len(start), np.inf)
    return formulas.lift(Bounds(-free, free), formulas.bounds, start, maximize=maximize, **keywords)


def model_as_written(formulas, start):
    return lifted(formulas, start, reformulate=False).model


def dense(pattern, entries):
    matrix = np.zeros(pattern.shape)
    matrix[pattern.rows, pattern.columns] = entries
    return matrix


def jacobian(model, x=None):
    return dense(model.functions.jacobian_pattern, model.functions.jacobian(model.start if x is None else x))


def hessian(model, weights=None, *, method="hessian"):
    weights = np.ones(model.functions.jacobian_pattern.shape[0]) if weights is None else np.array(weights, dtype=float)
    second = model.second_derivatives
    lower = dense(second.hessian_pattern, getattr(second, method)(model.start, weights))
    return lower + np.tril(lower, -1).T


def differences(function, x, step=1e-4):
    """Fourth-order central differences, a column per variable."""

    def column(unit):
        near, far = (function(x + size * unit) - function(x - size * unit) for size in (step, 2 * step))
        return (8 * near - far) / (12 * step)

    return np.column_stack([column(unit) for unit in np.eye(len(x))])


def assert_close(actual, expected, tolerance=1e-11):
    """To a tolerance relative to the largest entry."""
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * max(1.0, np.abs(expected).max(initial=0)))


def assert_derivatives_match_differences(model):
    weights = np.random.default_rng(0).normal(size=model.functions.jacobian_pattern.shape[0])
    assert_close(jacobian(model), differences(model.functions.values, model.start), 1e-7)
    assert_close(hessian(model, weights), differences(lambda x: weights @ jacobian(model, x), model.start), 1e-7)


def assert_same_functions(first, second, x):
    """Values, Jacobians and Hessians of two compilations agree."""
    one, other = model_as_written(first, x), model_as_written(second, x)
    weights = np.random.default_rng(0).normal(size=one.functions.jacobian_pattern.shape[0])
    assert_close(one.functions.values(one.start), other.functions.values(one.start))
    assert_close(jacobian(one), jacobian(other))
    assert_close(hessian(one, weights), hessian(other, weights))


_SMOOTH_FORMS = (
    "({} + {})",
    "({} - {})",
    "({}*{})",
    "({}/(2 + {}**2))",
    "(-{})",
    "({}**2)",
    "({}**3/9)",
    "((1 + {}**2)**sin({}))",
    "(2**cos({}))",
    "sqrt(1 + {}**2)",
    "exp(sin({}))",
    "log(2 + cos({}))",
    "tanh({})",
    "arctan({})",
    "hypot({}, 2 + cos({}))",
)


def random_formula(random, leaves, depth):
    """Text that is smooth everywhere and means the same to Python, given NumPy's functions."""
    if depth == 0 or random.random() < 0.1:
        return random.choice(leaves) if random.random() < 0.8 else f"{random.uniform(0.2, 2):.3f}"
    form = random.choice(_SMOOTH_FORMS)
    return form.format(*(random_formula(random, leaves, depth - 1) for _ in range(form.count("{}"))))


def by_numpy(text, **names):
    return eval(text, dict(vars(np)), names)
