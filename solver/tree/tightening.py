"""Narrow a node's bounds to what its linear rows, and the best point so far, leave possible."""

import math

import numpy as np
from scipy import sparse

from solver.base.compiled import compiled_in_order
from solver.base.model import Bounds, Indices, Mask, Vector
from solver.tree.tree import WHOLE, Node, Relaxed

_PASSES = 8
# Rows are given this much room, relative to their terms, so that rounding never cuts off a point.
_ROOM = 1e-9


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
        if not _propagate(*self._rows, self._bounds.lower, self._bounds.upper, self._integer, lower, upper):
            return False
        taken = self._integer | (lower == upper)
        np.copyto(node.lower, lower, where=taken)
        np.copyto(node.upper, upper, where=taken)
        return True

    def box(self, node: Node) -> Bounds:
        """With the continuous variables' bounds narrowed too."""
        lower = node.lower.copy()
        upper = node.upper.copy()
        _propagate(*self._rows, self._bounds.lower, self._bounds.upper, self._integer, lower, upper)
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


@compiled_in_order
def _propagate(
    starts: Indices,
    columns: Indices,
    entries: Vector,
    row_lower: Vector,
    row_upper: Vector,
    integer: Mask,
    lower: Vector,
    upper: Vector,
) -> bool:
    """Each side of each row, as `sum(a*x) <= limit`, bounds each of its terms by the least that the others can be."""
    for _ in range(_PASSES):
        changed = False
        for side in range(2 * len(row_lower)):
            row = side // 2
            sign = 1.0 - 2.0 * (side % 2)
            limit = row_upper[row] if sign > 0 else -row_lower[row]
            if limit == np.inf:
                continue
            least = 0.0
            size = 1.0 + abs(limit)
            endless = 0
            for k in range(starts[row], starts[row + 1]):
                a = sign * entries[k]
                term = 0.0 if a == 0 else a * (lower[columns[k]] if a > 0 else upper[columns[k]])
                if term == -np.inf:
                    endless += 1
                else:
                    least = least + term
                    size = size + abs(term)
            if endless == 0 and least > limit + 100 * _ROOM * size:
                return False
            for k in range(starts[row], starts[row + 1] if endless < 2 else 0):
                a = sign * entries[k]
                j = columns[k]
                near, far = (lower[j], upper[j]) if a > 0 else (upper[j], lower[j])
                if a == 0 or near == far or (endless == 1 and math.isfinite(near)):
                    continue
                # In the direction in which the term grows.
                way = 1.0 if a > 0 else -1.0
                slack = limit - least + (0.0 if endless else a * near)
                edge = (slack + _ROOM * size) / abs(a)
                if integer[j]:
                    edge = np.floor(edge + WHOLE)
                elif not endless and least >= limit:
                    edge = way * near
                edge = max(edge, way * near)
                if edge == way * near or edge < way * far - 1e-3 * (1 + abs(edge)) * (not integer[j]):
                    (upper if a > 0 else lower)[j] = way * edge + 0.0
                    changed = True
        if not changed:
            break
    return True
