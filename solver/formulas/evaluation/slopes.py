"""The derivative of each node by each of its children, and the reverse sweep that chains them."""

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.model import Indices, Matrix, Vector
from solver.formulas.evaluation.tables import CONSTANT, LAYOUTS
from solver.formulas.evaluation.values import NodeValues
from solver.formulas.graph import kernels
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import RULES, Op
from solver.formulas.graph.recording import Nodes


def _slope_tables() -> tuple[Indices, Matrix]:
    rows = np.full((len(Op), 2), CONSTANT)
    multiples = np.ones((len(Op), 2))
    for operator, rule in RULES.items():
        for side, slope in enumerate(rule.slopes):
            rows[operator, side] = LAYOUTS[operator].row_of(slope)
            multiples[operator, side] = slope.times
    return rows, multiples


_ROWS, _MULTIPLES = _slope_tables()


class Slopes:
    """The slope along an edge is `multiples[edge] * cells[sources[edge]]`."""

    def __init__(self, nodes: NodeValues) -> None:
        self.nodes = nodes
        tables = nodes.tables
        self.sources, self.multiples = _locate(nodes.graph, nodes.cell_of, tables.widths, _ROWS, _MULTIPLES)
        for data_sum in nodes.data_sums:
            first = nodes.cell_of[data_sum.node] + data_sum.first_slope
            self.sources[nodes.graph.edges(data_sum.node)] = first + np.arange(data_sum.n_inputs)
        self._calls = tables.slope_calls()
        self._point = b""

    def move_to(self, x: Vector) -> None:
        self.nodes.move_to(x)
        if self._point is not self.nodes.point:
            if self._calls:
                kernels.run(self._calls)
            for data_sum in self.nodes.data_sums:
                data_sum.write_slopes()
            self._point = self.nodes.point

    def along_edges(self) -> Vector:
        with np.errstate(all="ignore"):
            return np.multiply(self.multiples, self.nodes.tables.cells[self.sources])

    def seeds(self, weights: Vector) -> Vector:
        """Adjoints that stand for `weights @ rows`."""
        adjoints = np.zeros(len(self.nodes.values))
        adjoints[-len(weights) :] = weights
        return adjoints

    def sweep(self, adjoints: Vector) -> None:
        """Turn weights on nodes into the derivative of their weighted sum by every node, in place."""
        graph = self.nodes.graph
        _sweep(graph.starts, graph.children, self.sources, self.multiples, self.nodes.tables.cells, adjoints)


@compiled_in_order
def _locate(graph: Graph, cell_of: Nodes, widths: Indices, rows: Indices, times: Matrix) -> tuple[Nodes, Vector]:
    sources = np.zeros(len(graph.children), dtype=np.int32)
    multiples = graph.factors.copy()
    for node, operator in enumerate(graph.operators):
        if operator > Op.DATA_SUM:
            for side, edge in enumerate(range(graph.starts[node], graph.starts[node + 1])):
                multiples[edge] = multiples[edge] * times[operator, side] if times[operator, side] else 0.0
                if rows[operator, side] != CONSTANT:
                    sources[edge] = cell_of[node] + rows[operator, side] * widths[operator]
    return sources, multiples


@compiled_in_order
def _sweep(starts: Nodes, children: Nodes, sources: Nodes, multiples: Vector, cells: Vector, adjoints: Vector) -> None:
    """Zero times anything is zero here, so that what has no weight cannot spoil the rest."""
    for node in range(len(adjoints) - 1, 0, -1):
        adjoint = adjoints[node]
        if adjoint != 0:
            for edge in range(starts[node], starts[node + 1]):
                slope = multiples[edge] * cells[sources[edge]]
                if slope != 0:
                    adjoints[children[edge]] += adjoint * slope
