"""Finds the nodes that depend on very many variables, without listing the variables of any of them."""

from typing import NamedTuple

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.model import Indices, Mask
from solver.formulas.graph.graph import Graph

WIDE = 250
"""Up to this many variables a dense block of the Hessian costs less than the means of avoiding it."""


class Widths(NamedTuple):
    """`counts` is the number of variables under each node; `wide_span` the number under the wide nodes together."""

    counts: Indices
    wide_span: int


def wide_nodes(graph: Graph) -> Mask:
    """The nodes that depend on more than WIDE variables."""
    return measure_widths(graph, np.zeros(graph.size, dtype=np.bool_)).counts > WIDE


def measure_widths(graph: Graph, replaceable: Mask, wide: int = WIDE) -> Widths:
    """A node of more than `wide` variables that is `replaceable` counts as one variable to those above it.

    Above any other wide node, counts are known only to exceed `wide`.
    """
    return Widths(*_measure(graph, replaceable, wide))


@compiled_in_order
def _measure(graph: Graph, replaceable: Mask, wide: int) -> tuple[Indices, int]:
    size = len(replaceable)
    n = graph.n_variables
    starts = graph.starts
    children = graph.children
    # The variables of a narrow node are members[firsts[node]:ends[node]].
    members = list(range(n + 1))
    firsts = np.arange(size)
    ends = np.arange(1, size + 1)
    ends[0] = 0
    counts = ends - firsts
    seen_from = np.zeros(size, dtype=np.int32)
    in_span = np.zeros(size, dtype=np.bool_)
    for node in range(n + 1, size):
        first = len(members)
        inherited = 0
        for edge in range(starts[node], starts[node + 1]):
            child = children[edge]
            if counts[child] > wide and not replaceable[child]:
                inherited = max(inherited, counts[child])
            for place in range(firsts[child], ends[child]):
                if seen_from[members[place]] != node:
                    seen_from[members[place]] = node
                    members.append(members[place])
        counts[node] = max(len(members) - first, inherited)
        if counts[node] > wide:
            while len(members) > first:
                in_span[members.pop()] |= replaceable[node]
            if replaceable[node]:
                members.append(node)
        firsts[node] = first
        ends[node] = len(members)
    return counts, int(in_span.sum())
