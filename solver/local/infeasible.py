"""Starts for when Phase I has ended at a local minimum of the violations."""

from collections.abc import Iterator

import numpy as np

from solver.certificate.candidate import Candidate
from solver.certificate.feasibility import measure
from solver.certificate.verdict import Finding
from solver.engine.searches import Searches, Start
from solver.local.scanning import SCANNED_VARIABLES, WARM_VARIABLES, along_one

# How far each further start lies from the user's, in multiples of each variable's size.
SCATTER = (0.1, 0.5, 1.0, 1.0, 2.0, 2.0, 5.0, 10.0)
LARGE_PROBLEM_STARTS = 2


def scattered(searches: Searches, best: Candidate) -> Iterator[Start]:
    """Random points ever further from the user's start."""
    if not _may_be_local(searches, best):
        return
    x = searches.start
    bounds = searches.problem.x_bounds
    sizes = np.maximum(np.abs(x), np.minimum(bounds.upper - bounds.lower, 1.0))
    spreads = SCATTER if len(x) <= WARM_VARIABLES else SCATTER[:LARGE_PROBLEM_STARTS]
    for spread in spreads[searches.counts["scattered_starts"] :]:
        searches.counts["scattered_starts"] += 1
        lower = np.maximum(bounds.lower, x - spread * sizes)
        upper = np.minimum(bounds.upper, x + spread * sizes)
        yield Start(lower + (upper - lower) * searches.random.random(len(x)))


def across_poles(searches: Searches, best: Candidate) -> Iterator[Start]:
    """Phase I follows slopes, which never lead over a pole or off a plateau to where the rows can hold."""
    x = searches.start
    if len(x) > SCANNED_VARIABLES or searches.graph is None or not _may_be_local(searches, best):
        return
    points = [point for j in range(len(x)) for point in along_one(searches, x, j, abs(x[j]) or 1.0)]
    violations = np.nan_to_num([measure(searches.problem, point).max_violation for point in points], nan=np.inf)
    for k in np.argsort(violations)[:2].tolist():
        if violations[k] < 0.99 * best.point.max_violation:
            yield Start(points[k], warm=False)


def _may_be_local(searches: Searches, best: Candidate) -> bool:
    """Whether it is infeasible, with nonlinear rows. The violations of linear ones have no local minima."""
    functions = searches.exact.functions
    return best.finding is Finding.INFEASIBLE and bool(
        functions.varying[: functions.jacobian_pattern.row_starts[-2]].any()
    )
