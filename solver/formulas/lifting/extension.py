"""Rebuilds a graph with new variables standing in for some of its nodes, and new rows that tie them down."""

from typing import NamedTuple

import numpy as np

from solver.base.model import Bounds, Indices, Vector
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import Op


class Extension(NamedTuple):
    """New variable k replaces node `replaced[k]`. New row r is `variable owners[r] - factors[r] * node operands[r]`.

    A row whose operand is the very node that its variable replaces gets the node itself.
    """

    replaced: Indices
    owners: Indices
    operands: Indices
    factors: Vector
    row_bounds: Bounds


def extended(graph: Graph, extension: Extension) -> Graph:
    """The new variables follow the old ones, and the new rows precede the objective."""
    n = graph.n_variables
    n_new = len(extension.replaced)
    n_rows = len(extension.owners)
    moved = np.arange(graph.size, dtype=np.int32)
    moved[n + 1 :] += n_new
    variables = np.arange(n + 1, n + 1 + n_new)
    replacement = moved.copy()
    replacement[extension.replaced] = variables

    owned = extension.replaced[extension.owners]
    operands = np.where(extension.operands == owned, moved[extension.operands], replacement[extension.operands])
    row_children = np.column_stack([variables[extension.owners], operands]).ravel()
    row_factors = np.column_stack([np.ones(n_rows), -extension.factors]).ravel()

    objective = graph.size - 1
    objective_edge = graph.starts[-2]
    places = np.repeat([n + 1, objective], [n_new, n_rows])
    edge_counts = np.insert(np.diff(graph.starts), places, np.repeat([0, 2], [n_new, n_rows]))
    return Graph(
        n + n_new,
        graph.n_rows + n_rows,
        operators=np.insert(graph.operators, places, np.repeat([Op.INPUT, Op.ROW], [n_new, n_rows])),
        origins=np.insert(graph.origins, places, graph.origins[np.concatenate([extension.replaced, owned])]),
        starts=np.concatenate([[0], edge_counts.cumsum()]).astype(np.int32),
        children=np.insert(replacement[graph.children], objective_edge, row_children),
        factors=np.insert(graph.factors, objective_edge, row_factors),
    )
