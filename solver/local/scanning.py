"""Other values of one variable, for when slopes say nothing about where to look."""

import numpy as np

from solver.base.model import Vector
from solver.certificate.feasibility import measure
from solver.engine.searches import Searches
from solver.formulas.pieces.landmarks import landmarks

# At most this many variables are scanned.
SCANNED_VARIABLES = 6
# A search from elsewhere is a trial, and gets no more than this many line searches.
TRIAL_SEARCHES = 200
# Beyond this many variables, a trial is made only if it starts from a better point.
FEW_VARIABLES = 50
# Beyond this many, a start from elsewhere breaks too many rows to pass for near a solution.
WARM_VARIABLES = 200

_EXPONENTS = np.array([0.5, 1, 1.5, 2, 3, 4, 5, 6, 9, 12, 16, 22, 30, 45])
_MULTIPLES = np.outer(10.0 ** np.concatenate([-_EXPONENTS, [0], _EXPONENTS]), [1, -1]).ravel()


def along_one(searches: Searches, x: Vector, j: int, size: float) -> list[Vector]:
    """Copies of x with other values of variable j: of many magnitudes, and at the formulas' landmarks."""
    values = [size * _MULTIPLES, np.array([0.0, searches.start[j], 1.0, -1.0])]
    if searches.graph is not None:
        values.append(landmarks(searches.graph, searches.extend(x), j))
    return with_values(searches, x, j, np.concatenate(values))


def with_values(searches: Searches, x: Vector, j: int, values: Vector) -> list[Vector]:
    bounds = searches.problem.x_bounds
    values = np.unique(np.clip(values[np.isfinite(values)], bounds.lower[j], bounds.upper[j]))
    points = np.tile(x, (len(values), 1))
    points[:, j] = values
    return list(points)


def cost_at(searches: Searches, x: Vector, most_violation: float = np.inf) -> float:
    """The objective to be minimized; infinite where x is not feasible."""
    point = measure(searches.problem, x)
    is_usable = point.feasible and point.max_violation <= most_violation
    return (-1.0 if searches.exact.maximize else 1.0) * point.g.item(-1) if is_usable else np.inf
