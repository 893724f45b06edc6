"""Loads every kernel ahead of the first problem."""

import numpy as np

from solver.base.limits import Limits
from solver.base.model import Bounds
from solver.formulas.compiler import compile_formulas
from solver.formulas.evaluation.tables import LAYOUTS
from solver.formulas.graph import kernels
from solver.formulas.graph.operators import RULES
from solver.formulas.graph.widths import WIDE
from solver.formulas.language.source import Recurrence, Scope, Source


def warm_up() -> None:
    """Compile this thread's numexpr kernels, and load the Numba ones (compiling them the first time)."""
    for operator, rule in RULES.items():
        for expression in filter(None, (rule.value, *LAYOUTS[operator].slopes, *LAYOUTS[operator].curvatures)):
            kernels.compute(expression, a=1.0, b=1.0, v=1.0)
    x = np.ones(2 * WIDE)
    # A wide sum, a kink and a dense block; then a long chain, a gap and a sort. Together they take every compiled loop.
    chain = Recurrence(*(Source(text, "") for text in ("len(x)", "0", "sin(h[:-1]) + x[1:]")))
    sorted_sums = "sum(sort(x[:3])[1:]) + sum(sort(x[3:6])[:2])"
    for scope, objective in (
        (Scope({"x": x.shape}), f"(sum(x) - 1)^2 + max(x[0], x[1]) + sum(x[:{WIDE}])^4"),
        (Scope({"x": x.shape}, {"gap": np.nan}, {"h": chain}), f"nansum([sumsq(h), gap]) + {sorted_sums}"),
    ):
        formulas = compile_formulas(scope, [], Source(objective, ""), Limits())
        model = formulas.lift(Bounds(-x, x), formulas.bounds, x, maximize=False).model
        if model.second_derivatives:
            model.second_derivatives.hessian(model.start, model.functions.values(model.start))
