"""A graph as the `Functions` that the engine calls."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from solver.base.model import Mask, Pattern, Vector
from solver.formulas.evaluation.gradients import Gradients
from solver.formulas.evaluation.hessian import GraphHessian
from solver.formulas.evaluation.slopes import Slopes
from solver.formulas.evaluation.terms import curvature_terms
from solver.formulas.evaluation.values import NodeValues
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.recording import Nodes
from solver.formulas.graph.series import Series
from solver.formulas.graph.widths import WIDE, wide_nodes


class GraphFunctions:
    """Each part is built on first use, so a caller that wants only values pays for no derivatives."""

    derivative_error = 0.0

    def __init__(self, graph: Graph, series: Sequence[Series], max_entries: int) -> None:
        self.graph = graph
        self.series = series
        self.max_entries = max_entries

    @cached_property
    def nodes(self) -> NodeValues:
        return NodeValues(self.graph, self.series)

    @cached_property
    def slopes(self) -> Slopes:
        return Slopes(self.nodes)

    @cached_property
    def _gradients(self) -> Gradients:
        return self._gradients_keeping()

    @cached_property
    def _first_entry(self) -> int:
        """The rows are the last nodes, so the Jacobian is the tail of the gradients' entries."""
        return int(self._gradients.starts[self.graph.first_row])

    @cached_property
    def jacobian_pattern(self) -> Pattern:
        graph = self.graph
        starts = self._gradients.starts[self.graph.first_row :]
        rows = np.arange(graph.n_rows).repeat(starts[1:] - starts[:-1])
        columns = self._gradients.columns[self._first_entry :].astype(np.int64)
        return Pattern((graph.n_rows, graph.n_variables), rows, columns)

    @cached_property
    def varying(self) -> Mask:
        return self._gradients.varying[self._first_entry :]

    def prepare(self) -> None:
        """Build the first derivatives now instead of on first use."""
        _ = self.jacobian_pattern

    def values(self, x: Vector) -> Vector:
        nodes = self.nodes
        nodes.move_to(x)
        return nodes.rows.copy()

    def jacobian(self, x: Vector) -> Vector:
        gradients = self._gradients
        gradients.move_to(x)
        return gradients.entries[self._first_entry :].copy()

    def gradient(self, x: Vector, weights: Vector) -> Vector:
        """The dense gradient of `weights @ values(x)`, in one sweep and with no Jacobian."""
        self.slopes.move_to(x)
        adjoints = self.slopes.seeds(weights)
        self.slopes.sweep(adjoints)
        return adjoints[1 : self.graph.n_variables + 1].copy()

    def second_derivatives(self) -> GraphHessian:
        """Raises TooLargeError, and changes nothing, if they do not fit."""
        return self._hessian

    @cached_property
    def _hessian(self) -> GraphHessian:
        terms = curvature_terms(self.nodes)
        gradients = self._gradients_keeping(terms.firsts)
        hessian = GraphHessian(gradients, terms, self.max_entries)
        # The Jacobian shares these gradients from now on, so that each point has them computed once.
        self._gradients = gradients
        self._first_entry = int(gradients.starts[self.graph.first_row])
        return hessian

    def _gradients_keeping(self, needed: Nodes | None = None) -> Gradients:
        graph = self.graph
        kept = graph.uses() > 1
        if graph.n_variables > WIDE:
            kept &= ~wide_nodes(graph)
        kept[graph.first_row :] = True
        if needed is not None:
            kept.put(needed, True)
        return Gradients(self.slopes, kept, self.max_entries)
