"""Proofs that a weighted sum of a model's functions is convex within the bounds of its variables."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from solver.base.errors import TooLargeError
from solver.base.model import Bounds, Pattern, Vector
from solver.formulas.convexity.facts import AFFINE, CONCAVE, CONVEX, QUADRATIC, ROOT_CONVEX, Facts
from solver.formulas.convexity.propagation import narrowed_by_rows, open_sums, propagate
from solver.formulas.convexity.quadratic import is_semidefinite
from solver.formulas.convexity.series import classes_of_sum
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.graph.operators import Op
from solver.linalg.sparse import Hessian

# So many quadratic forms within other functions, as in sqrt(w @ covariance @ w), are factorized.
INNER_FORMS = 200
# A graph that the engine does not use gets its Hessian built for a proof only if it has no more variables than this.
SPARE_HESSIAN_VARIABLES = 1500


class GraphConvexity:
    """For one graph. Nothing is computed until a proof is asked for."""

    def __init__(self, functions: GraphFunctions, box: Bounds, g_bounds: Bounds, *, factorizes: bool = True) -> None:
        self._functions = functions
        self._graph = graph = functions.graph
        self._box = Bounds(box.lower[: graph.n_variables], box.upper[: graph.n_variables])
        self._g_bounds = g_bounds
        self._factorizes = factorizes

    def within(self, box: Bounds) -> "GraphConvexity":
        return GraphConvexity(self._functions, box, self._g_bounds, factorizes=self._factorizes)

    def proves(self, weights: Vector) -> bool:
        """`weights` may be for more rows than this graph has. The last is the objective's."""
        graph = self._graph
        on_nodes = np.zeros(graph.size)
        on_nodes[graph.first_row : -1] = weights[: graph.n_rows - 1]
        on_nodes[-1] = weights[-1]
        return self.is_convex(on_nodes)

    def ranges(self) -> Bounds:
        first = self._graph.first_row
        return Bounds(self._plain_facts.low[first:].copy(), self._plain_facts.high[first:].copy())

    def is_convex(self, weights: Vector) -> bool:
        """For a weighted sum of any nodes."""
        return self._is_convex(weights.copy(), self._plain_facts) or (
            self.facts is not self._plain_facts and self._is_convex(weights.copy(), self.facts)
        )

    @cached_property
    def facts(self) -> Facts:
        """With what factorizations show of the quadratic forms that other functions are applied to."""
        graph = self._graph
        plain = self._plain_facts
        if not (self._factorizes and graph.has(Op.PRODUCT) and any(map(graph.has, (Op.SQRT, Op.EXP, Op.FIXED_POWER)))):
            return plain
        inner = np.unique(
            graph.children[graph.starts[:-1][np.isin(graph.operators, (Op.SQRT, Op.EXP, Op.FIXED_POWER))]]
        )
        inner = inner[(plain.classes[inner] & (QUADRATIC | AFFINE | ROOT_CONVEX) == QUADRATIC)]
        known = self._known.copy()
        for node in inner[:INNER_FORMS].tolist():
            if not (classes := self._classes_of_form(node)):
                break
            known[node] |= classes
        return plain if np.array_equal(known, self._known) else propagate(graph, *self._narrowed, known)

    @cached_property
    def _narrowed(self) -> tuple[Vector, Vector]:
        rows = self._graph.n_rows - 1
        bounds = self._g_bounds
        return narrowed_by_rows(self._graph, self._box.lower, self._box.upper, bounds.lower[:rows], bounds.upper[:rows])

    @cached_property
    def _known(self) -> np.ndarray:
        """The classes of the sums over long data, which the pass over the graph cannot see into."""
        known = np.zeros(self._graph.size, np.int64)
        for data_sum in self._functions.nodes.data_sums:
            facts = propagate(self._graph, *self._narrowed, known)
            known[data_sum.node] = classes_of_sum(data_sum, self._graph, facts)
        return known

    @cached_property
    def _plain_facts(self) -> Facts:
        return propagate(self._graph, *self._narrowed, self._known)

    def _is_convex(self, weights: Vector, facts: Facts) -> bool:
        quadratic, others = open_sums(self._graph, facts, weights)
        if others or not quadratic:
            return not others
        matrix = self._matrix(weights)
        return matrix is not None and is_semidefinite(matrix, self._box.lower < self._box.upper)

    def _matrix(self, weights: Vector) -> Hessian | None:
        """The Hessian of a weighted sum of products of affine nodes."""
        try:
            second = self._functions.second_derivatives() if self._factorizes else None
        except TooLargeError:
            self._factorizes = False
            return None
        return Hessian(second.hessian_pattern, second.of_terms(self._latest_point(), weights)) if second else None

    def _latest_point(self) -> Vector:
        """Any point gives the same Hessian, and this one needs no new evaluation."""
        latest = self._functions.nodes.point
        return np.frombuffer(latest) if len(latest) == self._box.lower.nbytes else self._some_point

    @cached_property
    def _some_point(self) -> Vector:
        return np.minimum(np.maximum(self._box.lower, 0.0), self._box.upper)

    def _classes_of_form(self, node: int) -> int:
        """The root of a quadratic q is a norm if the matrix [[H, ∇q], [∇qᵀ, 2q]] is semidefinite too."""
        free = self._box.lower < self._box.upper
        weights = np.zeros(self._graph.size)
        weights[node] = 1.0
        slopes = weights.copy()
        terms = weights.copy()
        # A term that is no product of affine nodes bends the wrong way for one of the two signs.
        has_other_terms = any(open_sums(self._graph, self._plain_facts, each)[1] for each in (terms, -weights))
        if has_other_terms or (matrix := self._matrix(terms)) is None:
            return 0
        if not is_semidefinite(matrix, free):
            return CONCAVE * is_semidefinite(Hessian(matrix.pattern, -matrix.entries), free)
        n = len(free)
        self._functions.slopes.move_to(self._some_point)
        self._functions.slopes.sweep(slopes)
        pattern = matrix.pattern
        bordered = Pattern(
            (n + 1, n + 1), np.append(pattern.rows, np.full(n + 1, n)), np.append(pattern.columns, np.arange(n + 1))
        )
        entries = np.concatenate([matrix.entries, slopes[1 : n + 1], [2 * self._functions.nodes.values[node]]])
        return CONVEX | ROOT_CONVEX * is_semidefinite(Hessian(bordered, entries), np.append(free, True))


class Proofs:
    """The `Convexity` of a model. Auxiliary variables may hide convexity, or bring it out, so both graphs are tried."""

    def __init__(self, forms: Sequence[GraphConvexity]) -> None:
        self._forms = forms

    @classmethod
    def of(cls, written: GraphFunctions, lifted: GraphFunctions, box: Bounds, g_bounds: Bounds) -> "Proofs":
        forms = [GraphConvexity(lifted, box, g_bounds)]
        if written is not lifted:
            is_small = written.graph.n_variables <= SPARE_HESSIAN_VARIABLES
            forms.append(GraphConvexity(written, box, g_bounds, factorizes=is_small))
        return cls(forms)

    def proves(self, weights: Vector) -> bool:
        return any(form.proves(weights) for form in self._forms)

    def ranges(self) -> Bounds:
        """Auxiliary variables are free, so the rows as they were written have the narrower ranges."""
        ranges = self._forms[0].ranges()
        written = self._forms[-1].ranges()
        for own, other in ((ranges.lower, written.lower), (ranges.upper, written.upper)):
            own[: len(other) - 1] = other[:-1]
            own[-1] = other[-1]
        return ranges

    def within(self, box: Bounds) -> "Proofs":
        return Proofs([form.within(box) for form in self._forms])
