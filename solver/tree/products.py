"""Linear limits on the product of two bounded factors (McCormick's). They are exact if one factor has two values."""

import numpy as np
from scipy import sparse

from solver.base.model import Bounds, Indices, Mask, Vector
from solver.formulas.graph.operators import Op
from solver.formulas.linear.sums import Sums

_MOST_FACTORS = 8
# Limits from wider bounds would be lost in the linear solver's tolerances.
_WIDEST = 1e7


class Products:
    """`bounds`, `bounded` and `exact` go by the nodes of the graph."""

    def __init__(self, sums: Sums, box: Bounds, integer: Mask) -> None:
        graph = sums.graph
        self._nodes = nodes = np.flatnonzero((graph.operators == Op.PRODUCT) | (graph.operators == Op.SQUARE))
        others = np.full(graph.size - graph.n_variables - 1, np.inf)
        self.bounds = Bounds(np.concatenate([[1.0], box.lower, -others]), np.concatenate([[1.0], box.upper, others]))
        self.exact: Mask = graph.operators == Op.INPUT
        self.bounded = np.zeros(graph.size, dtype=bool)
        if not len(nodes):
            return
        # The first factors, and then the second ones. A square has one edge, which is both.
        edges = np.append(graph.starts[nodes], graph.starts[nodes + 1] - 1)
        self._factors = factors = sums.of(graph.children[edges].astype(np.int64))
        owners = np.arange(len(edges)).repeat(np.diff(factors.indptr))
        factors.data *= graph.factors[edges][owners]
        weights = factors.data
        parts = factors.indices
        whole = np.concatenate([[True], integer, np.zeros(len(others), dtype=bool)])

        def total(values: Vector | Mask) -> Vector:
            return np.bincount(owners, values, len(edges)).astype(np.float64).reshape(2, -1)

        for _ in range(_MOST_FACTORS):
            ends = weights * self.bounds.lower[parts], weights * self.bounds.upper[parts]
            self._low, self._high = low, high = total(np.minimum(*ends)), total(np.maximum(*ends))
            bounded = (np.maximum(np.abs(low), np.abs(high)) <= _WIDEST).all(axis=0)
            if np.array_equal(bounded, self.bounded[nodes]):
                break
            corners = [first * second for first in (low[0], high[0]) for second in (low[1], high[1])]
            self.bounds.lower[nodes] = np.where(bounded, np.min(corners, axis=0), -np.inf)
            self.bounds.upper[nodes] = np.where(bounded, np.max(corners, axis=0), np.inf)
            two_valued = (
                (total(parts != 0) == 1)
                & (total(~whole[parts]) == 0)
                & (high - low <= total(np.abs(weights) * (parts != 0)))
            )
            whole[nodes] = (total(~whole[parts] | (weights % 1 != 0)) == 0).all(axis=0)
            self.exact[nodes] = bounded & two_valued.any(axis=0) & (total(~self.exact[parts]) == 0).all(axis=0)
            self.bounded[nodes] = bounded

    def with_factors(self, used: Mask) -> Mask:
        """`used`, and every node in the factors of the bounded products among them."""
        while (used & self.bounded).any():
            more = used.copy()
            more[self._factors[np.flatnonzero(np.tile((used & self.bounded)[self._nodes], 2))].indices] = True
            if np.array_equal(more, used):
                break
            used = more
        return used

    def limits(self, used: Mask) -> tuple[sparse.csr_array, Bounds]:
        """Rows over the nodes. With a in [p, P] and b in [q, Q], (a - p)(b - q) >= 0, and so on for each corner."""
        chosen: Indices = np.flatnonzero((used & self.bounded)[self._nodes])
        count = len(chosen)
        if not count:
            return sparse.csr_array((0, len(used))), Bounds(np.empty(0), np.empty(0))
        low = self._low[:, chosen]
        high = self._high[:, chosen]
        rows = np.arange(4 * count)
        first = np.concatenate([low[0], high[0], low[0], high[0]])
        second = np.concatenate([low[1], high[1], high[1], low[1]])
        chosen = np.tile(chosen, 4)
        places = np.tile(rows, 2), np.append(chosen, chosen + len(self._nodes))
        mixing = sparse.csr_array((np.append(second, first), places), (4 * count, self._factors.shape[0]))
        own = sparse.csr_array((np.ones(4 * count), (rows, self._nodes[chosen])), (4 * count, len(used)))
        limit = -first * second
        is_lower = rows < 2 * count
        return own - mixing @ self._factors, Bounds(
            np.where(is_lower, limit, -np.inf), np.where(is_lower, np.inf, limit)
        )
