"""Starts for when Phase I has ended at a local minimum of the violations."""

from collections.abc import Iterator

import numpy as np

from solver.base.model import Vector
from solver.certificate.candidate import Candidate
from solver.certificate.feasibility import measure
from solver.certificate.verdict import Finding
from solver.engine.searches import Searches, Start
from solver.formulas.linear.implied import implied_bounds
from solver.local.scanning import WARM_VARIABLES

# How far each further start lies from the user's, in multiples of each variable's size.
SCATTER = (0.1, 0.5, 1.0, 1.0, 2.0, 2.0, 5.0, 10.0)
LARGE_PROBLEM_STARTS = 2
# How far all variables are moved together, in multiples of their sizes.
STRIDES = 2.0 ** np.arange(-1, 12)


def within_implied_bounds(searches: Searches, best: Candidate) -> Iterator[Start]:
    """Linear rows may force variables so far from their start that Phase I, which goes by the start's units, stalls."""
    if best.finding is Finding.INFEASIBLE and best.doubt and searches.graph is not None:
        box = implied_bounds(searches.graph, searches.exact.x_bounds, searches.exact.g_bounds)
        n = len(searches.start)
        start = np.clip(searches.start, box.lower[:n], box.upper[:n])
        if not np.array_equal(start, searches.start):
            yield Start(start, warm=False)


def along_faint_slopes(searches: Searches, best: Candidate) -> Iterator[Start]:
    """A product of many factors, such as a joint probability, has slopes that are too faint to follow, or underflow.

    So all the variables move together and far: by the signs of those slopes, or else all up or all down.
    """
    if not _may_be_local(searches, best):
        return
    x = best.point.x
    bounds = searches.problem.x_bounds
    sizes = np.maximum(np.abs(x), np.minimum(bounds.upper - bounds.lower, 1.0))
    points = [
        np.clip(x + length * signs * sizes, bounds.lower, bounds.upper)
        for length in STRIDES
        for signs in (_signs_of_relief(searches, best), 1.0, -1.0)
    ]
    violations = np.nan_to_num([measure(searches.problem, point).max_violation for point in points], nan=np.inf)
    if violations.min() < 0.99 * best.point.max_violation:
        yield Start(points[violations.argmin()], warm=False)


def _signs_of_relief(searches: Searches, best: Candidate) -> Vector:
    """For each variable, the direction in which the violated rows come nearer their bounds."""
    functions = searches.exact.functions
    pattern = functions.jacobian_pattern
    point = best.point
    weights = np.zeros(pattern.shape[0])
    weights[: len(point.violated)] = (
        np.where(point.g[:-1] < searches.problem.g_bounds.lower, 1.0, -1.0) * point.violated
    )
    terms = np.nan_to_num(functions.jacobian(searches.extend(point.x)) * weights[pattern.rows])
    return np.sign(np.bincount(pattern.columns, terms, pattern.shape[1])[: len(point.x)]).astype(np.float64)


def scattered(searches: Searches, best: Candidate) -> Iterator[Start]:
    """Random points ever further from the user's start."""
    if not _may_be_local(searches, best):
        return
    x = searches.start
    bounds = searches.problem.x_bounds
    sizes = np.maximum(np.abs(x), np.minimum(bounds.upper - bounds.lower, 1.0))
    sizes = np.clip(np.abs(best.point.x), sizes, 1e3 * sizes)
    spreads = SCATTER if len(x) <= WARM_VARIABLES else SCATTER[:LARGE_PROBLEM_STARTS]
    # After a start that has reduced the violation, the next ones go on outwards instead of beginning again.
    for spread in spreads[searches.counts["scattered_starts"] :]:
        searches.counts["scattered_starts"] += 1
        lower = np.maximum(bounds.lower, x - spread * sizes)
        upper = np.minimum(bounds.upper, x + spread * sizes)
        yield Start(lower + (upper - lower) * searches.random.random(len(x)))


def _may_be_local(searches: Searches, best: Candidate) -> bool:
    """Whether it is infeasible, with nonlinear rows. The violations of linear ones have no local minima."""
    functions = searches.exact.functions
    count = functions.jacobian_pattern.row_starts[-2]
    return best.finding is Finding.INFEASIBLE and bool(functions.varying[:count].any())
