from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import special

from solver.formulas.graph import kernels
from solver.formulas.graph.operators import RULES, Op
from solver.formulas.graph.scalars import HAS_SCALAR_FORM, operate
from tests.solver.formulas.support import assert_derivatives_match_differences, compiled, model_as_written

NUMPY = {
    Op.PRODUCT: np.multiply,
    Op.SQUARE: np.square,
    Op.FIXED_POWER: np.power,
    Op.ABS_POWER: lambda a, b: np.abs(a) ** b,
    Op.PRODUCT_WITH_LOG: np.multiply,
    Op.IF_TRUE: lambda a, b: np.where(a, b, 0),
    Op.IF_FALSE: lambda a, b: np.where(a, 0, b),
    Op.AND: np.logical_and,
    Op.OR: np.logical_or,
    Op.ERF: special.erf,
    Op.ERFC: special.erfc,
    Op.GAMMALN: special.gammaln,
    Op.NORMCDF: special.ndtr,
    Op.LOG_NORMCDF: special.log_ndtr,
    Op.NORMINV: special.ndtri,
    Op.EXPREL: special.exprel,
    Op.THRESHOLD: np.positive,
}


@pytest.mark.parametrize("operator", [op for op, rule in RULES.items() if rule.value], ids=lambda op: op.name)
def test_kernels_agree_with_numpy(operator):
    numbers = [-40, -30, -2, -1, -0.3, 0, 1e-9, 0.5, 1, 2, 7.5, 800]
    a, b = (grid.ravel() for grid in np.meshgrid(numbers, numbers))
    rule = RULES[operator]
    with np.errstate(all="ignore"):
        expected = (NUMPY.get(operator) or getattr(np, operator.name.lower()))(*(a, b)[: rule.arity])
    np.testing.assert_allclose(kernels.compute(rule.value, a=a, b=b), expected, rtol=1e-14)
    if HAS_SCALAR_FORM[operator]:
        one_by_one = [operate(int(operator), *operands) for operands in zip(a, b, strict=True)]
        np.testing.assert_allclose(one_by_one, expected, rtol=1e-12)


UNARY = "sqrt exp expm1 log log1p log2 log10 sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arctanh abs"


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}(0.7*x*y)" for name in UNARY.split()),
        *(f"{name}(3*x*y, -2*x*z)" for name in ("arctan2", "hypot", "minimum", "maximum", "power")),
        *("arccosh(2 + x*y)", "x*y/(3*z*x + 1)", "(-2*x*y)^3", "abs(x - y*y)^2.5", "3^(x*y)", "x*log(x/y)"),
        *("where(x < y, x*z^2, y)", "where(x > y, y, x*z^2)"),
    ],
)
def test_each_rule_agrees_with_differences(text):
    assert_derivatives_match_differences(model_as_written(compiled(text), [0.4, 0.9, 1.3]))


def test_threads_evaluate_side_by_side():
    def total(scale):
        functions = compiled("sum(sin(v)*v)", variables={"v": (3000,)}).functions
        return [functions.values(np.full(3000, scale + step))[0] for step in range(30)]

    with ThreadPoolExecutor(4) as pool:
        totals = list(pool.map(total, [0.25, 0.5, 0.75, 1.0]))
    points = np.add.outer([0.25, 0.5, 0.75, 1.0], np.arange(30))
    np.testing.assert_allclose(totals, 3000 * np.sin(points) * points)
