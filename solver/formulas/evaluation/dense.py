"""Hessian terms whose gradients nearly fill the same columns, as those of sumsq(A @ x - b) do, go to BLAS."""

from functools import cached_property

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.model import Indices, Mask, Matrix, Vector
from solver.formulas.evaluation.gradients import Gradients
from solver.formulas.evaluation.terms import Terms
from solver.formulas.graph.recording import Nodes

_NARROWEST = 8
_FEWEST_PRODUCTS = 50_000
"""Below this the sparse loop is done before NumPy has been called."""
_BLAS_SPEEDUP = 8
_CHUNK_ELEMENTS = 2**17


class DenseBlock:
    """The sum of the `chosen` terms, as a full lower triangle over `variables`."""

    def __init__(self, gradients: Gradients, terms: Terms, chosen: Mask, variables: Indices) -> None:
        self.chosen = chosen
        self.variables = variables
        self._gradients = gradients
        self._terms = terms
        self._place_of = np.zeros(gradients.slopes.nodes.graph.n_variables, dtype=np.int32)
        self._place_of[variables] = np.arange(len(variables))

    @cached_property
    def triangle(self) -> Mask:
        return np.tri(len(self.variables), dtype=np.bool_)

    def entries(self, strengths: Vector) -> Vector:
        size = len(self.variables)
        active = np.flatnonzero(self.chosen & (strengths != 0))
        block = np.zeros((size, size))
        # At least as many terms as variables, or adding up the blocks would cost more than forming them.
        step = max(_CHUNK_ELEMENTS // size, size)
        for first in range(0, len(active), step):
            chunk = active[first : first + step]
            firsts = self._terms.firsts[chunk]
            seconds = self._terms.seconds[chunk]
            left = self._as_rows(firsts)
            right = left if np.array_equal(firsts, seconds) else self._as_rows(seconds)
            block += (left * strengths[chunk, None]).T @ right
        return block[self.triangle]

    def _as_rows(self, nodes: Nodes) -> Matrix:
        rows = np.zeros((len(nodes), len(self.variables)))
        gradients = self._gradients
        _spread(rows, nodes, gradients.starts, gradients.columns, gradients.entries, self._place_of)
        return rows


def find_dense_block(gradients: Gradients, terms: Terms) -> DenseBlock | None:
    if len(gradients.columns) * gradients.slopes.nodes.graph.n_variables < _FEWEST_PRODUCTS:
        return None
    widths = np.diff(gradients.starts)
    firsts = widths[terms.firsts]
    seconds = widths[terms.seconds]
    chosen = np.minimum(firsts, seconds) >= _NARROWEST
    products = firsts[chosen] @ seconds[chosen]
    if products < _FEWEST_PRODUCTS:
        return None
    is_side = np.zeros(len(widths), dtype=np.bool_)
    is_side[terms.firsts[chosen]] = True
    variables = np.flatnonzero(np.bincount(gradients.columns[is_side.repeat(widths)]))
    if float(chosen.sum()) * len(variables) ** 2 > _BLAS_SPEEDUP * products:
        return None
    return DenseBlock(gradients, terms, chosen, variables)


@compiled_in_order
def _spread(rows: Matrix, nodes: Nodes, starts: Indices, columns: Nodes, entries: Vector, place_of: Nodes) -> None:
    for row in range(len(nodes)):
        for entry in range(starts[nodes[row]], starts[nodes[row] + 1]):
            rows[row, place_of[columns[entry]]] = entries[entry]
