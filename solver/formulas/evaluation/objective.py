"""The objective as a sum of terms, found by looking through its sums and constant factors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.model import Indices, Mask, Vector
from solver.formulas.evaluation.data_sums import DataSum
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import Op

_ROW = int(Op.ROW)
_SQUARE = int(Op.SQUARE)


class Squares(NamedTuple):
    """The objective is `weights @ nodes + other_weights @ others` and a linear part; `nodes` are r(x)², r nonlinear."""

    nodes: Indices
    weights: Vector
    others: Indices
    other_weights: Vector


def find_squares(graph: Graph, data_sums: Sequence[DataSum]) -> Squares | None:
    if not (data_sums or graph.has(_SQUARE)):
        return None
    weights, on_nonlinear = _objective_terms(graph)
    is_square = on_nonlinear & (graph.operators == _SQUARE)
    for each in data_sums:
        is_square[each.node] = bool(each.squares) and (each.has_nonlinear_residual or on_nonlinear[each.node])
    is_term = weights.astype(np.bool_)
    nodes = (is_square & is_term).nonzero()[0]
    if not len(nodes):
        return None
    others = (is_term & ~is_square & (graph.operators > _ROW)).nonzero()[0]
    return Squares(nodes, weights[nodes], others, weights[others])


def with_objective_in_terms(graph: Graph) -> Graph:
    """The objective's row gives way to one or more rows that add up to it."""
    weights, _ = _objective_terms(graph)
    terms = np.flatnonzero((weights != 0) & ((graph.operators == Op.INPUT) | (graph.operators > Op.ROW)))
    if len(terms) == 0:
        return graph
    return graph.with_last_rows(1, np.arange(len(terms) + 1, dtype=np.int32), terms.astype(np.int32), weights[terms])


@compiled_in_order
def _objective_terms(graph: Graph) -> tuple[Vector, Mask]:
    """Each node's weight in the objective through sums alone, and whether it has a nonlinear operand."""
    operators = graph.operators
    starts = graph.starts
    children = graph.children
    weights = np.zeros(len(operators))
    weights[-1] = 1.0
    for node in range(len(operators) - 1, graph.n_variables, -1):
        if operators[node] <= Op.ROW and weights[node] != 0:
            for edge in range(starts[node], starts[node + 1]):
                weights[children[edge]] += weights[node] * graph.factors[edge]
    on_nonlinear = np.zeros(len(operators), dtype=np.bool_)
    for node in range(graph.n_variables + 1, len(operators)):
        for edge in range(starts[node], starts[node + 1]):
            on_nonlinear[node] |= on_nonlinear[children[edge]] or operators[children[edge]] > Op.ROW
    return weights, on_nonlinear
