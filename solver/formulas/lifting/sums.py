"""Gives a very wide sum a variable of its own, so that what is built on it stays sparse.

(sum(x) - 1)² has a dense Hessian. With s = sum(x) - 1 as a row, s² has one entry.
"""

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.model import Bounds, Mask
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.lists import order_dependent
from solver.formulas.graph.operators import CURVED
from solver.formulas.graph.widths import WIDE, measure_widths
from solver.formulas.lifting.extension import Extension

_LEAST_SAVING = 10
"""The dense blocks avoided must be this many times the size of the rows added, which cost more per entry."""
_MANY_USES = 20
"""A wide sum that this many nodes use would make as many dense rows of the Jacobian."""


def lift_wide_sums(graph: Graph) -> Extension | None:
    if graph.n_variables <= WIDE:
        return None
    replaceable = _below_curvature(graph, CURVED[graph.operators]) | (graph.uses() >= _MANY_USES)
    replaceable &= ~order_dependent(graph)
    counts, span = measure_widths(graph, replaceable)
    replaced = np.flatnonzero(replaceable & (counts > WIDE))
    widths = counts[replaced].astype(np.float64)
    # A dense A @ x has about as many wide sums as variables, and is better left as it is.
    if min(float(widths @ widths), float(span) ** 2) / 2 <= _LEAST_SAVING * widths.sum():
        return None
    zeros = np.zeros(len(replaced))
    return Extension(replaced, np.arange(len(replaced)), replaced, zeros + 1, Bounds(zeros, zeros))


@compiled_in_order
def _below_curvature(graph: Graph, curved: Mask) -> Mask:
    below = np.zeros(len(curved), dtype=np.bool_)
    for node in range(len(curved) - 1, graph.n_variables, -1):
        if curved[node] or below[node]:
            for edge in range(graph.starts[node], graph.starts[node + 1]):
                below[graph.children[edge]] = True
    return below
