"""The values of a variable at which something happens in the formulas: a peak's centre, a threshold, a pole."""

import numpy as np

from solver.base.model import Vector
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.graph.operators import Op

_MOST = 30
_COMPARISONS = [Op.LESS, Op.LESS_EQUAL, Op.MINIMUM, Op.MAXIMUM]


def landmarks(functions: GraphFunctions, x: Vector, variable: int) -> Vector:
    """Just beside where a sum that holds the variable is 0, or where a comparison with it turns."""
    graph = functions.graph
    nodes = functions.nodes
    nodes.move_to(x)
    edges = np.flatnonzero((graph.children == variable + 1) & (graph.factors != 0))
    users = graph.parents()[edges]
    in_sum = graph.operators[users] == Op.LINEAR
    compared = np.isin(graph.operators[users], _COMPARISONS)
    others = (2 * graph.starts[users] + 1 - edges)[compared]
    with np.errstate(all="ignore"):
        zeros = x[variable] - nodes.values[users[in_sum]] / graph.factors[edges[in_sum]]
        ties = graph.factors[others] * nodes.values[graph.children[others]] / graph.factors[edges[compared]]
    found = np.unique(np.concatenate([zeros, ties]))
    found = found[np.isfinite(found)]
    found = found[np.linspace(0, len(found) - 1, min(len(found), _MOST)).astype(np.int64)]
    return np.concatenate([found * (1 - 1e-4), found * (1 + 1e-4)])
