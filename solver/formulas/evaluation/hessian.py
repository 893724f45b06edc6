"""The sparse Hessian of the Lagrangian, added up row by row from outer products of stored gradients."""

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.errors import Fault, TooLargeError
from solver.base.model import Indices, Matrix, Pattern, Vector
from solver.formulas.evaluation.dense import find_dense_block
from solver.formulas.evaluation.gradients import Gradients
from solver.formulas.evaluation.objective import Squares, find_squares
from solver.formulas.evaluation.terms import Terms
from solver.formulas.graph import kernels
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import ONE, Nodes

_ROW_SHIFT = 32
_CHUNK = 8192


class GraphHessian:
    """The `SecondDerivatives` of a graph. `gradients` must keep both sides of every term."""

    def __init__(self, gradients: Gradients, terms: Terms, max_entries: int) -> None:
        self._gradients = gradients
        self._slopes = gradients.slopes
        self._nodes = nodes = gradients.slopes.nodes
        self._terms = terms
        self._squares = find_squares(nodes.graph, nodes.data_sums)
        self._calls = nodes.tables.curvature_calls()
        self._dense = find_dense_block(gradients, terms)

        n = nodes.graph.n_variables
        firsts = np.where(self._dense.chosen, np.int32(ONE), terms.firsts) if self._dense else terms.firsts
        by_row = _terms_by_row(n, firsts, gradients.starts, gradients.columns)
        keys = _pattern_keys(by_row[0], by_row[1], terms.seconds, gradients.starts, gradients.columns, max_entries)
        if len(keys) + (len(self._dense.variables) ** 2 // 2 if self._dense else 0) > max_entries:
            message = f"The Hessian has more entries than the limit of {max_entries:,} (GRG_MAX_ELEMENTS)."
            raise TooLargeError(Fault("", message))
        keys.sort()
        if self._dense:
            variables = self._dense.variables
            dense_keys = ((variables[:, None] << _ROW_SHIFT) | variables)[self._dense.triangle]
            keys = np.sort(np.concatenate([keys, dense_keys]), kind="stable")
            keys = keys[np.diff(keys, prepend=-1) != 0]
            self._dense_places = np.searchsorted(keys, dense_keys)
        self.hessian_pattern = pattern = Pattern((n, n), keys >> _ROW_SHIFT, keys & ((1 << _ROW_SHIFT) - 1))
        stored = gradients.starts, gradients.columns, gradients.entries
        self._arrays = (terms.seconds, *by_row, *stored, pattern.row_starts, pattern.columns)

        # With constant gradients, as in any quadratic model, the same strengths give the same Hessian.
        self._can_repeat = not np.count_nonzero(gradients.varies.take(terms.firsts))
        self._latest = b"none", np.empty(0)

    def hessian(self, x: Vector, weights: Vector) -> Vector:
        return self._assemble(*self._adjoints(x, weights, None))

    def gauss_newton(self, x: Vector, weights: Vector) -> Vector | None:
        return None if self._squares is None else self._assemble(*self._adjoints(x, weights, self._squares))

    def of_terms(self, x: Vector, weights: Vector) -> Vector:
        """The Hessian of a weighted sum of nodes whose operands are affine. `weights` go by node."""
        self._gradients.move_to(x)
        return self._assemble(weights, [False] * len(self._nodes.data_sums))

    def along(self, x: Vector, weights: Vector, directions: Matrix, gauss_newton: bool) -> Matrix:
        """The matrix among the rows of `directions`. Each gradient meets them before any product is formed."""
        adjoints, unweighted = self._adjoints(x, weights, self._squares if gauss_newton else None)
        gradients = self._gradients
        terms = self._terms
        graph = self._nodes.graph
        strengths = self._strengths(adjoints)
        live = ((strengths != 0) & (graph.operators[terms.nodes] != Op.DATA_SUM)).nonzero()[0]
        stored = gradients.starts, gradients.columns, gradients.entries, np.ascontiguousarray(directions.T)
        result = np.zeros((len(directions), len(directions)))
        with np.errstate(all="ignore"):
            for first in range(0, len(live), _CHUNK):
                chunk = live[first : first + _CHUNK]
                firsts, seconds = (_slopes_along(side[chunk], *stored) for side in (terms.firsts, terms.seconds))
                result += (firsts.T * strengths[chunk]) @ seconds
            for data_sum, squares_only in zip(self._nodes.data_sums, unweighted, strict=True):
                if weight := adjoints[data_sum.node]:
                    edges = graph.edges(data_sum.node)
                    seeds = graph.factors[edges, None] * _slopes_along(graph.children[edges], *stored)
                    result += weight * data_sum.curvature_along(seeds, gauss_newton=squares_only)
        return 0.5 * (result + result.T)

    def _adjoints(self, x: Vector, weights: Vector, squares: Squares | None) -> tuple[Vector, list[bool]]:
        """The weight of each node, and for each data sum whether none reaches its residuals' own curvature."""
        self._gradients.move_to(x)
        adjoints = self._slopes.seeds(weights)
        if squares is None:
            self._slopes.sweep(adjoints)
            return adjoints, [False] * len(self._nodes.data_sums)
        # The squares get their weight only after the sweep, so that none of it passes below them.
        adjoints[-1] = 0.0
        with np.errstate(all="ignore"):
            adjoints[squares.others] = weights[-1] * squares.other_weights
            on_squares = weights[-1] * squares.weights
        self._slopes.sweep(adjoints)
        unweighted = [adjoints[data_sum.node] == 0 for data_sum in self._nodes.data_sums]
        adjoints[squares.nodes] += on_squares
        return adjoints, unweighted

    def _strengths(self, adjoints: Vector) -> Vector:
        kernels.run(self._calls)
        terms = self._terms
        return _strengths(adjoints, terms.nodes, terms.sources, terms.multiples, self._nodes.tables.cells)

    def _assemble(self, adjoints: Vector, unweighted: list[bool]) -> Vector:
        for data_sum, squares_only in zip(self._nodes.data_sums, unweighted, strict=True):
            data_sum.write_curvatures(gauss_newton=squares_only)
        strengths = self._strengths(adjoints)
        if not self._can_repeat:
            return self._add_up(strengths)
        if (key := strengths.tobytes()) != self._latest[0]:
            self._latest = key, self._add_up(strengths)
        return self._latest[1].copy()

    def _add_up(self, strengths: Vector) -> Vector:
        result = _add_outer_products(strengths, *self._arrays)
        if self._dense:
            with np.errstate(all="ignore"):
                result[self._dense_places] += self._dense.entries(strengths)
        return result


@compiled_in_order
def _terms_by_row(n: int, firsts: Nodes, starts: Indices, columns: Nodes) -> tuple[Indices, Nodes, Nodes]:
    """For each variable, the terms whose first gradient holds it, and at which entry."""
    row_starts = np.zeros(n + 1, dtype=np.int64)
    for first in firsts:
        for entry in range(starts[first], starts[first + 1]):
            row_starts[columns[entry] + 1] += 1
    row_starts = row_starts.cumsum()
    free = row_starts.copy()
    row_terms = np.empty(row_starts[n], dtype=np.int32)
    row_entries = np.empty(row_starts[n], dtype=np.int32)
    for term, first in enumerate(firsts):
        for entry in range(starts[first], starts[first + 1]):
            place = free[columns[entry]]
            row_terms[place] = term
            row_entries[place] = entry
            free[columns[entry]] += 1
    return row_starts, row_terms, row_entries


@compiled_in_order
def _pattern_keys(
    row_starts: Indices, row_terms: Nodes, seconds: Nodes, starts: Indices, columns: Nodes, max_entries: int
) -> Indices:
    """The packed (row, column) of each entry of the lower triangle; it stops soon after `max_entries`."""
    keys = [np.int64(0) for _ in range(0)]
    seen_in = np.full(len(row_starts), -1)
    for row in range(len(row_starts) - 1):
        full = len(keys) + row + 1
        for place in range(row_starts[row], row_starts[row + 1]):
            if len(keys) == full or len(keys) > max_entries:
                break
            second = seconds[row_terms[place]]
            for entry in range(starts[second], starts[second + 1]):
                column = columns[entry]
                if column > row:
                    break
                if seen_in[column] != row:
                    seen_in[column] = row
                    keys.append((row << _ROW_SHIFT) | column)
    return np.array(keys)


@compiled_in_order
def _strengths(adjoints: Vector, nodes: Nodes, sources: Nodes, multiples: Vector, cells: Vector) -> Vector:
    """The number that multiplies each term's outer product. A factor of exactly 0 beats any other."""
    strengths = np.zeros(len(nodes))
    for term in range(len(nodes)):
        if adjoints[nodes[term]] != 0 and cells[sources[term]] != 0:
            strengths[term] = adjoints[nodes[term]] * cells[sources[term]] * multiples[term]
    return strengths


@compiled_in_order
def _slopes_along(nodes: Nodes, starts: Indices, columns: Nodes, entries: Vector, directions: Matrix) -> Matrix:
    """For each node, its slope along each column of `directions`."""
    result = np.zeros((len(nodes), directions.shape[1]))
    for row in range(len(nodes)):
        for entry in range(starts[nodes[row]], starts[nodes[row] + 1]):
            for k in range(directions.shape[1]):
                result[row, k] += entries[entry] * directions[columns[entry], k]
    return result


@compiled_in_order
def _add_outer_products(
    strengths: Vector,
    seconds: Nodes,
    row_starts: Indices,
    row_terms: Nodes,
    row_entries: Nodes,
    starts: Indices,
    columns: Nodes,
    entries: Vector,
    result_starts: Indices,
    result_columns: Indices,
) -> Vector:
    """Here too 0 times anything is 0: (x*x)^1.5 has a Hessian at 0, though the power has no second derivative."""
    result = np.zeros(len(result_columns))
    sums = np.zeros(len(row_starts))
    for row in range(len(row_starts) - 1):
        for place in range(row_starts[row], row_starts[row + 1]):
            term = row_terms[place]
            slope = entries[row_entries[place]]
            if strengths[term] == 0 or slope == 0:
                continue
            strength = strengths[term] * slope
            second = seconds[term]
            for entry in range(starts[second], starts[second + 1]):
                if columns[entry] > row:
                    break
                if entries[entry] != 0:
                    sums[columns[entry]] += strength * entries[entry]
        for place in range(result_starts[row], result_starts[row + 1]):
            result[place] = sums[result_columns[place]]
            sums[result_columns[place]] = 0.0
    return result
