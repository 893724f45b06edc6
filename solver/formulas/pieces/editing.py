"""Changes a few nodes of a graph, and gives it more variables and rows."""

from collections.abc import Sequence

import numpy as np

from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import Op

Operands = Sequence[tuple[int, float]]
"""Pairs of a node and its factor."""


class GraphEditor:
    """Nodes keep their numbers until `finished`, and new ones count on from the last."""

    def __init__(self, functions: GraphFunctions) -> None:
        self._functions = functions
        self._graph = functions.graph
        self._variables = self._rows = 0
        self._places: list[float] = []
        self._origins: list[int] = []
        self._contents: dict[int, tuple[int, Operands]] = {}

    def replace(self, node: int, operator: int, operands: Operands) -> None:
        self._contents[node] = operator, operands

    def before(self, node: int, operator: int, operands: Operands) -> int:
        """A new node that `node` may use."""
        return self._add(node - 0.5, node, operator, operands)

    def variable(self, beside: int) -> int:
        """A new variable after the others. Messages about it point at the text of the node `beside`."""
        self._variables += 1
        return self._add(self._graph.n_variables + 0.25, beside, Op.INPUT, ())

    def row(self, beside: int, operands: Operands) -> None:
        """A new row, the sum of the operands, just before the objective."""
        self._rows += 1
        self._add(self._graph.size - 1.25, beside, Op.ROW, operands)

    def _add(self, place: float, beside: int, operator: int, operands: Operands) -> int:
        node = self._graph.size + len(self._places)
        self._places.append(place)
        self._origins.append(int(self._graph.origins[beside]))
        self._contents[node] = operator, operands
        return node

    def finished(self) -> GraphFunctions:
        graph = self._graph
        added = np.zeros(len(self._places), dtype=np.int64)
        operators = np.append(graph.operators, added).astype(np.int8)
        firsts = np.append(graph.starts[:-1], added)
        counts = np.append(np.diff(graph.starts), added)
        pairs: list[tuple[int, float]] = []
        for node, (operator, operands) in self._contents.items():
            operators[node] = operator
            firsts[node] = len(graph.children) + len(pairs)
            counts[node] = len(operands)
            pairs += operands
        children = np.append(graph.children, np.array([child for child, _ in pairs], dtype=np.int32))
        factors = np.append(graph.factors, [factor for _, factor in pairs])

        order = np.argsort(np.append(np.arange(graph.size), self._places), kind="stable")
        starts = np.append(0, counts[order].cumsum())
        edges = np.arange(starts[-1]) + (firsts[order] - starts[:-1]).repeat(counts[order])
        edited = Graph(
            graph.n_variables + self._variables,
            graph.n_rows + self._rows,
            operators[order],
            np.append(graph.origins, self._origins).astype(np.int32)[order],
            starts.astype(np.int32),
            np.argsort(order).astype(np.int32)[children[edges]],
            factors[edges],
        )
        return GraphFunctions(edited, self._functions.series, self._functions.max_entries)
