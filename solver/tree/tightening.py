"""Narrow a node's bounds to what its linear rows, and the best point so far, leave possible."""

import math

import numpy as np
from scipy import sparse

from solver.base.model import Bounds, Mask
from solver.formulas.linear.implied import propagate_bounds
from solver.tree.nodes import WHOLE, Node, Relaxed


class Tightener:
    def __init__(self, matrix: sparse.csr_array, bounds: Bounds, integer: Mask) -> None:
        self._rows = (matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data)
        self._bounds = bounds
        self._integer = integer

    def by_rows(self, node: Node) -> bool:
        """False if the node has no point.

        A continuous variable keeps its bounds unless they close: one that a row implies only makes vertices degenerate.
        """
        lower = node.lower.copy()
        upper = node.upper.copy()
        if not propagate_bounds(*self._rows, self._bounds.lower, self._bounds.upper, self._integer, lower, upper):
            return False
        taken = self._integer | (lower == upper)
        np.copyto(node.lower, lower, where=taken)
        np.copyto(node.upper, upper, where=taken)
        return True

    def box(self, node: Node) -> Bounds:
        """With the continuous variables' bounds narrowed too."""
        lower = node.lower.copy()
        upper = node.upper.copy()
        propagate_bounds(*self._rows, self._bounds.lower, self._bounds.upper, self._integer, lower, upper)
        return Bounds(lower, upper)

    def by_costs(self, node: Node, relaxed: Relaxed, cutoff: float) -> None:
        """In a convex model, an integer on a bound can leave it only as far as its reduced cost allows."""
        costs = relaxed.reduced_costs
        if costs is None or cutoff == math.inf:
            return
        reach = np.floor((cutoff - relaxed.value) / np.abs(costs) + 1e-3)
        rises = self._integer & (costs > 0) & (relaxed.x <= node.lower + WHOLE)
        falls = self._integer & (costs < 0) & (relaxed.x >= node.upper - WHOLE)
        np.minimum(node.upper, node.lower + reach, out=node.upper, where=rises)
        np.maximum(node.lower, node.upper - reach, out=node.lower, where=falls)
