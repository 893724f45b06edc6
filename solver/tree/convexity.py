"""Which functions lie above their tangents and which below: by proof, or else as far as a sample of points can tell.

Tangents that rest on samples guide the search well, but then it claims no bound.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from solver.base.errors import TooLargeError
from solver.base.model import Bounds, Indices, Mask, Matrix, Vector
from solver.formulas.convexity.facts import CONCAVE, CONVEX, QUADRATIC
from solver.formulas.convexity.proof import GraphConvexity
from solver.formulas.evaluation.functions import GraphFunctions

# How far the points lie from the centre, in multiples of each variable's size; inf is anywhere between finite bounds.
_SPREADS = np.repeat([0.0, 0.01, 0.1, 0.5, 1.0, 3.0, 30.0, np.inf], [1, 2, 3, 4, 4, 4, 4, 10])
_LEAST_DEFINED = 8
# A tangent must cross its function by this share of the terms to count as crossing it.
_SAMPLE_NOISE = 1e-9
# Among many variables, chance does not find one direction of negative curvature, and eigenvalues must.
_FEW_VARIABLES = 4
_MOST_VARIABLES = 1500
_MOST_WIDE_FUNCTIONS = 200
_MOST_PROOFS = 2000


def sample(centre: Vector, box: Bounds) -> Matrix:
    """A point in each column, the centre first. Always the same ones, so that a run can be repeated."""
    lower = box.lower[:, None]
    upper = box.upper[:, None]
    middle = np.clip(centre[:, None], lower, upper)
    sizes = np.maximum(np.abs(middle), np.minimum(upper - lower, 1.0))
    reach = np.where(np.isinf(_SPREADS), np.where(upper - lower < np.inf, np.inf, 1000 * sizes), _SPREADS * sizes)
    low = np.maximum(lower, middle - reach)
    high = np.minimum(upper, middle + reach)
    points: Matrix = low + (high - low) * np.random.default_rng(0).random(low.shape)
    return points


class SampledConvexity:
    """`convex` and `concave` hold until `tangents` finds one that crosses its function at one of the `points`."""

    def __init__(self, functions: GraphFunctions, points: Matrix, poll: Callable[[], None]) -> None:
        self.functions = functions
        self._points = points
        self._values = np.column_stack([functions.values(point.copy()) for point in points.T])
        self._values[~np.isfinite(self._values)] = np.nan
        pattern = functions.jacobian_pattern
        self._jacobian = sparse.csr_array(
            (np.ones(len(pattern.rows)), pattern.columns, pattern.row_starts), pattern.shape
        )
        self.convex: Mask = np.isfinite(self._values).sum(axis=1) >= _LEAST_DEFINED
        self.concave = self.convex.copy()
        self.is_proved = np.zeros(len(self.convex), np.bool_)
        for point in points.T:
            poll()
            self.check(point.copy())

    def check(self, x: Vector) -> bool:
        """Whether the tangents at `x` bear out what was believed."""
        self._jacobian.data = self.functions.jacobian(x)
        here = self.functions.values(x)[:, None]
        rise = self._jacobian @ (self._points - x[:, None])
        above = self._values - here - rise
        noise = _SAMPLE_NOISE * (np.abs(self._values) + np.abs(here) + np.abs(rise) + self._scale(x))
        not_convex = (above < -noise).any(axis=1) & ~self.is_proved
        not_concave = (above > noise).any(axis=1) & ~self.is_proved
        held = not (self.convex & not_convex).any() and not (self.concave & not_concave).any()
        self.convex &= ~not_convex
        self.concave &= ~not_concave
        return held

    def keep(self, functions: GraphFunctions, kept: Mask) -> None:
        """`functions` are the `kept` ones."""
        self.functions = functions
        self._jacobian = self._jacobian[np.flatnonzero(kept)]
        self._values = self._values[kept]
        self.convex = self.convex[kept]
        self.concave = self.concave[kept]
        self.is_proved = self.is_proved[kept]

    def prove(self, rows: Indices, box: Bounds, poll: Callable[[], None]) -> None:
        """Replace belief by proof for those of `rows` that allow it. A quadratic is what its factorization says."""
        graph = self.functions.graph
        free = np.full(graph.n_rows, np.inf)
        proofs = GraphConvexity(self.functions, box, Bounds(-free, free))
        classes = proofs.facts.classes[graph.first_row + rows]
        convex = classes & CONVEX != 0
        concave = classes & CONCAVE != 0
        is_quadratic = classes & QUADRATIC != 0
        in_question = ~(convex | concave) & (self.convex | self.concave)[rows]
        for k in np.flatnonzero(in_question)[:_MOST_PROOFS].tolist():
            poll()
            weights = np.zeros(graph.size)
            weights[graph.first_row + rows[k]] = 1.0
            convex[k] = self.convex[rows[k]] and proofs.is_convex(weights)
            concave[k] = self.concave[rows[k]] and not convex[k] and proofs.is_convex(-weights)
        is_decided = convex | concave | (is_quadratic & (np.cumsum(in_question) <= _MOST_PROOFS))
        self.convex[rows[is_decided]] = convex[is_decided]
        self.concave[rows[is_decided]] = concave[is_decided]
        self.is_proved[rows[is_decided]] = True

    def _scale(self, x: Vector) -> Matrix:
        """Of the terms that may have cancelled in a value."""
        pattern = self.functions.jacobian_pattern
        terms = np.abs(self._jacobian.data * x[pattern.columns])
        return np.bincount(pattern.rows, terms, pattern.shape[0]).astype(np.float64)[:, None]

    def check_curvature(self, rows: Indices, poll: Callable[[], None]) -> None:
        """By eigenvalues, at the centre and at a point far from it, for those of `rows` that have many variables."""
        pattern = self.functions.jacobian_pattern
        widths = np.diff(pattern.row_starts)
        wide = rows[(widths[rows] > _FEW_VARIABLES) & (self.convex | self.concave)[rows]]
        for count, row in enumerate(wide.tolist()):
            poll()
            signs = np.array([-1.0, 1.0])
            if count < _MOST_WIDE_FUNCTIONS and widths[row] <= _MOST_VARIABLES:
                signs = self._curvatures(row, pattern.columns[pattern.row_starts[row] : pattern.row_starts[row + 1]])
            self.convex[row] &= not (signs < 0).any()
            self.concave[row] &= not (signs > 0).any()

    def _curvatures(self, row: int, columns: Indices) -> Vector:
        """The eigenvalues that are more than rounding."""
        try:
            second = self.functions.second_derivatives()
        except TooLargeError:
            return np.array([-1.0, 1.0])
        pattern = second.hessian_pattern
        weights = np.arange(len(self.convex)) == row
        found = [np.empty(0)]
        for point in self._points.T[[0, -1]]:
            entries = second.hessian(point.copy(), weights.astype(np.float64))
            if np.isfinite(entries).all() and (used := entries != 0).any():
                hessian = np.zeros((len(columns),) * 2)
                hessian[columns.searchsorted(pattern.rows[used]), columns.searchsorted(pattern.columns[used])] = (
                    entries[used]
                )
                eigenvalues = np.linalg.eigvalsh(hessian)
                found.append(eigenvalues[np.abs(eigenvalues) > _SAMPLE_NOISE * np.abs(eigenvalues).max()])
        return np.concatenate(found)
