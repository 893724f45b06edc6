"""The Hessian as a sum of outer products: each curved operation gives `adjoint * derivative * ∇p ∇qᵀ`."""

from typing import NamedTuple

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.model import Indices, Vector
from solver.formulas.evaluation.data_sums import DataSum
from solver.formulas.evaluation.tables import CONSTANT, LAYOUTS
from solver.formulas.evaluation.values import NodeValues
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import RULES, Op
from solver.formulas.graph.recording import ONE, Nodes

_SIDES = "abv"
_ITSELF = _SIDES.index("v")


class Terms(NamedTuple):
    """Term t is `adjoints[nodes[t]] * multiples[t] * cells[sources[t]] * ∇firsts[t] ∇seconds[t]ᵀ`."""

    nodes: Nodes
    firsts: Nodes
    seconds: Nodes
    sources: Nodes
    multiples: Vector


def _term_tables() -> tuple[Indices, Indices, Vector]:
    """Where each operator's terms start; their two sides and tables row; their constant multiples."""
    counts = np.zeros(len(Op) + 1, dtype=np.int64)
    shapes = []
    multiples = []
    for operator, rule in sorted(RULES.items()):
        for pair, derivative in rule.curvatures:
            for first, second in dict.fromkeys([(pair[0], pair[1]), (pair[1], pair[0])]):
                counts[operator + 1] += 1
                shapes.append((_SIDES.index(first), _SIDES.index(second), LAYOUTS[operator].row_of(derivative)))
                multiples.append(derivative.times)
    return counts.cumsum(), np.array(shapes), np.array(multiples)


_TABLES = _term_tables()
_TERMS_PER_NODE = np.diff(_TABLES[0])


def curvature_terms(nodes: NodeValues) -> Terms:
    widths = nodes.tables.widths
    most = widths.dot(_TERMS_PER_NODE)
    fields = np.empty((4, most), dtype=np.int32)
    multiples = np.empty(most)
    count = _list_terms(nodes.graph, nodes.cell_of, widths, *_TABLES, fields, multiples)
    terms = Terms(fields[0, :count], fields[1, :count], fields[2, :count], fields[3, :count], multiples[:count])
    if not nodes.data_sums:
        return terms
    parts = [terms, *(_terms_of(data_sum, nodes) for data_sum in nodes.data_sums)]
    return Terms._make(map(np.concatenate, zip(*parts, strict=True)))


def _terms_of(data_sum: DataSum, nodes: NodeValues) -> Terms:
    """One for each pair of its inputs."""
    edges = nodes.graph.edges(data_sum.node)
    count = data_sum.n_inputs
    children = nodes.graph.children[edges]
    factors = nodes.graph.factors[edges]
    first = nodes.cell_of[data_sum.node] + data_sum.first_curvature
    return Terms(
        np.full(count * count, data_sum.node, dtype=np.int32),
        children.repeat(count),
        np.tile(children, count),
        np.arange(first, first + count * count, dtype=np.int32),
        np.outer(factors, factors).ravel(),
    )


@compiled_in_order
def _list_terms(
    graph: Graph,
    cell_of: Nodes,
    widths: Indices,
    table_starts: Indices,
    shapes: Indices,
    times: Vector,
    fields: Nodes,
    multiples: Vector,
) -> int:
    count = 0
    for node, operator in enumerate(graph.operators):
        for term in range(table_starts[operator], table_starts[operator + 1]):
            row = shapes[term, 2]
            fields[0, count] = node
            fields[3, count] = 0 if row == CONSTANT else cell_of[node] + row * widths[operator]
            multiples[count] = times[term]
            for which in range(2):
                if shapes[term, which] == _ITSELF:
                    fields[1 + which, count] = node
                else:
                    edge = graph.starts[node] + shapes[term, which]
                    fields[1 + which, count] = graph.children[edge]
                    multiples[count] *= graph.factors[edge]
            if fields[1, count] != ONE and fields[2, count] != ONE:
                count += 1
    return count
