"""The facts of a sum over long data, whose steps are not nodes of the graph."""

from typing import Any

import numpy as np

from solver.formulas.convexity.facts import CONCAVE, CONSTANT, CONVEX, NEVER_NEGATIVE, Fact, Facts, completed, fact_of
from solver.formulas.convexity.rules import added, applied
from solver.formulas.evaluation.data_sums import DataSum
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import Op
from solver.formulas.graph.series import Series


def classes_of_sum(data_sum: DataSum, graph: Graph, facts: Facts) -> int:
    """A column of data counts as a constant that lies between its least and greatest value."""
    steps: dict[Series, Fact] = {}

    def of(operand: Any) -> Fact:
        if type(operand) is Series:
            return steps[operand]
        if type(operand) is int:
            edge = graph.starts[data_sum.node] + data_sum.index_of[operand]
            return fact_of(facts, int(graph.children[edge]), graph.factors.item(edge))
        return completed(float(np.min(operand)), float(np.max(operand)), CONSTANT, np.inf)

    for step in data_sum.steps:
        if step.operator == Op.LINEAR:
            term = applied(int(Op.PRODUCT), of(step.number), of(step.right))
            steps[step] = term if step.left is None else added(of(step.left), term)
        else:
            steps[step] = applied(
                int(step.operator), of(step.left), of(step.left if step.right is None else step.right)
            )
    term = steps[data_sum.steps[-1]]
    return term.classes & (CONVEX | CONCAVE) | NEVER_NEGATIVE * (term.low >= 0)
