"""Cuts a long chain, such as a running sum or a recurrence, into short ones with a variable at each cut.

Element k of cumsum(x) depends on k variables, so bounds on them all, or a curved function of each, would fill a
triangle of derivatives. After the cuts each element depends on the last cut and a few variables since.
"""

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.model import Bounds, Mask
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.lists import order_dependent
from solver.formulas.graph.operators import CURVED, Op
from solver.formulas.graph.widths import WIDE, measure_widths, wide_nodes
from solver.formulas.lifting.extension import Extension

_LONG = 32
"""A chain is this many shared nodes, each on top of the last."""
_MOST_VARIABLES = 8
"""A link that depends on more is cut."""
_UNUSED = 0
_OFTEN = -1


def cut_chains(graph: Graph) -> Extension | None:
    if graph.n_variables <= WIDE:
        return None
    links = (graph.uses() > 1) & (graph.operators != Op.INPUT)
    # The tree of a logsumexp is shallow, but curved at every fork, so its Hessian would fill in too.
    forks = graph.operators == Op.LOGADDEXP
    ends = _far_up(graph, links) | forks
    links = links | forks
    if not ends.any():
        return None
    links &= _in_dense_use(graph, ends & wide_nodes(graph), CURVED[graph.operators]) & _continuous(graph)
    replaced = np.flatnonzero(links & (measure_widths(graph, links, _MOST_VARIABLES).counts > _MOST_VARIABLES))
    if not len(replaced):
        return None
    zeros = np.zeros(len(replaced))
    return Extension(replaced, np.arange(len(replaced)), replaced, zeros + 1, Bounds(zeros, zeros))


def _continuous(graph: Graph) -> Mask:
    """A variable cannot follow a jump. The minima and maxima of a sort are no chain, and are left too."""
    is_extreme = np.isin(graph.operators, (Op.MINIMUM, Op.MAXIMUM))
    on_others = np.bincount(graph.parents(), ~is_extreme[graph.children], graph.size) > 0
    result: Mask = (graph.operators == Op.LINEAR) | CURVED[graph.operators] | (is_extreme & on_others)
    return result & ~order_dependent(graph)


@compiled_in_order
def _far_up(graph: Graph, links: Mask) -> Mask:
    """The links that have a whole chain below them."""
    heights = np.zeros(len(links), dtype=np.int32)
    for node in range(graph.n_variables + 1, len(links)):
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            heights[node] = max(heights[node], heights[graph.children[edge]] + links[node])
    return links & (heights >= _LONG)


@compiled_in_order
def _in_dense_use(graph: Graph, ends: Mask, curved: Mask) -> Mask:
    """The nodes at or below those `ends` that lie under curvature or under several rows.

    Under one row and sums alone, a single sweep finds the gradient however long the chain is.
    """
    users = np.full(len(ends), _UNUSED)
    found = np.zeros(len(ends), dtype=np.bool_)
    for node in range(len(ends) - 1, graph.n_variables, -1):
        user = node if node >= len(ends) - graph.n_rows else users[node]
        if user == _UNUSED:
            continue
        user = _OFTEN if curved[node] else user
        found[node] |= ends[node] and user == _OFTEN
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            child = graph.children[edge]
            users[child] = user if users[child] == _UNUSED or users[child] == user else _OFTEN
            found[child] |= found[node]
    return found
