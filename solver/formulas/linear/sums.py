"""A model's functions as sums: a constant, a linear part, and multiples of nonlinear terms."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from solver.base.model import Bounds, Indices, Mask
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import CURVED, Op


class Sums:
    """A sum is a row of weights over the nodes of the graph: the number 1, the variables, and the operations."""

    def __init__(self, functions: GraphFunctions, poll: Callable[[], None]) -> None:
        self._functions = functions
        self._poll = poll
        self.graph = graph = functions.graph
        self.is_term: Mask = graph.operators > Op.ROW
        self.smooth = _is_smooth(graph, self.is_term)
        self._is_sum = ~self.is_term & (graph.operators != Op.INPUT)
        own = np.flatnonzero(~self._is_sum)
        edges = np.flatnonzero(self._is_sum[parents := graph.parents()])
        places = np.append(parents[edges], own), np.append(graph.children[edges], own)
        self._opening = sparse.csr_array(
            (np.append(graph.factors[edges], np.ones(len(own))), places), (graph.size,) * 2
        )
        # The constraints and then the objective.
        self.rows = self.of(np.arange(graph.first_row, graph.size))

    def of(self, nodes: Indices) -> sparse.csr_array:
        """Each node, with every sum in it written out."""
        sums = self._opening[nodes]
        while self._is_sum[sums.indices].any():
            self._poll()
            sums = sums @ self._opening
        sums.eliminate_zeros()
        return sums

    def linear_rows(self, bounds: Bounds) -> tuple[sparse.csr_array, Bounds]:
        """The constraints that have no nonlinear term, over the variables."""
        rows = np.flatnonzero(abs(self.rows)[:-1] @ self.is_term == 0)
        linear = self.rows[rows]
        constants = linear[:, [0]].toarray().ravel()
        matrix = linear[:, 1 : self.graph.n_variables + 1]
        return matrix, Bounds(bounds.lower[rows] - constants, bounds.upper[rows] - constants)

    def as_functions(self, sums: sparse.csr_array) -> GraphFunctions:
        """With one row for each of `sums`."""
        rebuilt = self.graph.with_last_rows(self.graph.n_rows, sums.indptr, sums.indices, sums.data)
        return GraphFunctions(rebuilt, self._functions.series, self._functions.max_entries)


def _is_smooth(graph: Graph, is_term: Mask) -> bool:
    """A kink that was replaced by rows stays in the graph, but no row depends on it."""
    rough = is_term & ~CURVED[graph.operators]
    parents = graph.parents()
    while rough.any() and not rough[graph.first_row :].any():
        rough = np.bincount(parents, rough[graph.children], graph.size) > 0
    return not rough.any()
