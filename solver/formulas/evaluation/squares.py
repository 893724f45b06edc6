"""Finds the squared residuals of a least-squares objective."""

from typing import NamedTuple

import numpy as np
from numba import njit

from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import Op
from solver.model import Indices, Mask, Vector


class Squares(NamedTuple):
    """The objective is `weights @ nodes + other_weights @ others` and a linear part; `nodes` are r(x)², r nonlinear."""

    nodes: Indices
    weights: Vector
    others: Indices
    other_weights: Vector


def find_squares(graph: Graph) -> Squares | None:
    weights, is_square = _objective_terms(graph)
    if not is_square.any():
        return None
    nodes = is_square.nonzero()[0]
    others = ((weights != 0) & ~is_square & (graph.operators > Op.ROW)).nonzero()[0]
    return Squares(nodes, weights[nodes], others, weights[others])


@njit(cache=True)
def _objective_terms(graph: Graph) -> tuple[Vector, Mask]:
    """Each node's weight in the objective through sums alone, and which of these square something nonlinear."""
    operators, starts, children = graph.operators, graph.starts, graph.children
    weights = np.zeros(len(operators))
    weights[-1] = 1.0
    for node in range(len(operators) - 1, graph.n_variables, -1):
        if operators[node] <= Op.ROW and weights[node] != 0:
            for edge in range(starts[node], starts[node + 1]):
                weights[children[edge]] += weights[node] * graph.factors[edge]
    nonlinear, is_square = np.zeros((2, len(operators)), dtype=np.bool_)
    for node in range(graph.n_variables + 1, len(operators)):
        for edge in range(starts[node], starts[node + 1]):
            nonlinear[node] |= nonlinear[children[edge]]
        is_square[node] = operators[node] == Op.SQUARE and nonlinear[node] and weights[node] != 0
        nonlinear[node] |= operators[node] > Op.ROW
    return weights, is_square
