"""Loads every kernel ahead of the first problem."""

import numpy as np

from solver.base.limits import Limits
from solver.base.model import Bounds
from solver.formulas.compiler import compile_formulas
from solver.formulas.evaluation.tables import LAYOUTS
from solver.formulas.graph import kernels
from solver.formulas.graph.operators import RULES
from solver.formulas.graph.widths import WIDE
from solver.formulas.language.source import Scope, Source


def warm_up() -> None:
    """Compile this thread's numexpr kernels, and load the Numba ones (compiling them the first time)."""
    for operator, rule in RULES.items():
        for expression in filter(None, (rule.value, *LAYOUTS[operator].slopes, *LAYOUTS[operator].curvatures)):
            kernels.compute(expression, a=1.0, b=1.0, v=1.0)
    x = np.ones(2 * WIDE)
    # A wide sum, a kink and a dense block: between them they take every compiled loop.
    objective = Source(f"(sum(x) - 1)^2 + max(x[0], x[1]) + sum(x[:{WIDE}])^4", "")
    formulas = compile_formulas(Scope({"x": x.shape}), [], objective, Limits())
    model = formulas.lift(Bounds(-x, x), formulas.bounds, x, maximize=False).model
    if model.second_derivatives:
        model.second_derivatives.hessian(model.start, model.functions.values(model.start))
