"""Makes the sum of the k largest of an array, as in a conditional value at risk, a matter of convex kinks.

It is recorded as k*t + sum(max(r - t, 0)), where the threshold t is the k-th largest of r. No other t gives less
(Rockafellar and Uryasev). So where the model only gains from a smaller sum, t can be a free variable.
"""

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.model import Bounds, Indices, Mask
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import Op
from solver.formulas.lifting.extension import Extension, extended
from solver.formulas.lifting.kinks import find_kinks


def free_thresholds(graph: Graph, g_bounds: Bounds, maximize: bool) -> Extension | None:
    """Those whose kinks can all be removed once they are free. One that cannot may hold others back."""
    if not graph.has(Op.THRESHOLD):
        return None
    thresholds = np.flatnonzero(graph.operators == Op.THRESHOLD)
    nothing = np.empty(0)
    while len(thresholds):
        no_rows = thresholds[:0]
        extension = Extension(thresholds, no_rows, no_rows, nothing, Bounds(nothing, nothing))
        freed = extended(graph, extension)
        removable, lasting = (_just_below(freed, kinks) for kinks in find_kinks(freed, g_bounds, maximize))
        may_be_free = (removable & ~lasting)[graph.n_variables + 1 : freed.n_variables + 1]
        if may_be_free.all():
            return extension
        thresholds = thresholds[may_be_free]
    return None


def pruned(graph: Graph) -> Graph:
    """Without the nodes that no row needs, such as those that found the thresholds."""
    kept = (graph.operators == Op.INPUT) | (graph.operators == Op.ROW) | (graph.operators == Op.DATA_SUM)
    _keep_operands(graph, kept)
    counts = np.diff(graph.starts)
    number = kept.cumsum(dtype=np.int32) - np.int32(1)
    edges = kept.repeat(counts)
    return graph._replace(
        operators=graph.operators[kept],
        origins=graph.origins[kept],
        starts=np.append(0, counts[kept].cumsum()).astype(np.int32),
        children=number[graph.children[edges]],
        factors=graph.factors[edges],
    )


def _just_below(graph: Graph, kinks: Indices) -> Mask:
    """The nodes that are operands of the maxima among `kinks`, or terms of such operands."""
    found = np.zeros(graph.size, dtype=np.bool_)
    parents = graph.parents()
    found[graph.children[np.isin(parents, kinks[graph.operators[kinks] == Op.MAXIMUM])]] = True
    found[graph.children[found[parents] & (graph.operators[parents] == Op.LINEAR)]] = True
    return found


@compiled_in_order
def _keep_operands(graph: Graph, kept: Mask) -> None:
    for node in range(len(kept) - 1, graph.n_variables, -1):
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            kept[graph.children[edge]] |= kept[node]
