"""Inform 5 is a claim too: that the violations cannot be made to vanish, at least not from anywhere near.

Phase I ends with a weight for each row. If the weighted violation is positive and no variable can reduce it, the rows
conflict. For linear rows these weights are Farkas's proof, and for convex ones they prove as much.
"""

from enum import Enum, auto

import numpy as np

from solver.base.model import Mask, Model, Vector
from solver.certificate.first_order import KuhnTucker
from solver.certificate.rounding import unsound_rows

# A slope of linear rows cancels if it is below this share of its terms.
CANCELLED = 1e-11
# That of curved rows is known only as well as Phase I has converged.
CONVERGED = 1e-9
# Weights that should be 0 may come out as these shares of the largest. A proof holds for any weights, so each is tried.
SPURIOUS = (0.0, 1e-13, 1e-9)
# The violation has settled if moving every variable by its size promises less than this share of it.
SETTLED = 1e-2
# A slope that does not cancel counts as far as its bound if such a move promises this share.
UNOPPOSED = 1e-5
# The slopes are faint if such a move changes the rows by less than this share of the violation.
FAINT = 1e-6
# A point with faint slopes is tested by moves of this share of the sizes.
PROBE = 1e-2


class ConflictKind(Enum):
    PROVED = auto()  # No point at all is feasible.
    LOCAL = auto()  # The violation is at a local minimum.
    FALLING = auto()  # It can still be reduced.
    UNKNOWN = auto()  # Its slopes vanish on a plateau, or are lost in rounding.


def examine_conflict(model: Model, x: Vector, weights: Vector, user_variables: int) -> ConflictKind:
    """`weights`, shape (m,), are positive for rows that press on their upper bounds and negative for the lower.

    The first `user_variables` variables are the user's.
    """
    point = KuhnTucker(model, x, np.zeros(len(weights)))
    n = len(x)
    bounds = np.where(weights > 0, point.upper[n:], point.lower[n:])
    weights = np.where(np.isfinite(bounds) & np.isfinite(weights), weights, 0.0)
    excess = np.where(weights != 0, point.g[:-1] - bounds, 0.0)
    functions = model.functions
    rows = functions.jacobian_pattern.rows
    is_convex = model.convexity is not None and model.convexity.proves(np.append(weights, 0.0))
    # The slopes of floor(x) are constant too, so formulas must also be proved convex.
    has_constant_slopes = not (functions.varying & np.append(weights != 0, False)[rows]).any()
    if has_constant_slopes and (is_convex or model.convexity is None):
        importance = np.abs(weights) * point.row_sizes
        trials = (weights * ~(importance < share * importance.max(initial=0.0)) for share in SPURIOUS)
        return (
            ConflictKind.PROVED
            if any(_is_farkas_proof(point, each, excess) for each in trials)
            else ConflictKind.FALLING
        )

    violation = float(weights @ excess)
    slopes, terms, rooms = _slopes(point, weights)
    sizes = point.sizes[:n]
    if unsound_rows(point, weights != 0) or not violation > 0:
        return ConflictKind.UNKNOWN
    promises = np.abs(slopes) * np.minimum(rooms, sizes)
    # A slope that nothing opposes may lead far beyond its variable's size, as when a long chain is pulled at one end.
    is_unopposed = (np.abs(slopes) > SETTLED * terms) & (promises > UNOPPOSED * violation)
    if np.nansum(np.where(is_unopposed, np.abs(slopes) * rooms, promises)) > SETTLED * violation:
        return ConflictKind.FALLING
    if is_convex and not _breaks_a_bound_row(point):
        is_flat = np.abs(slopes) <= CONVERGED * terms
        if np.sum(np.abs(slopes) * rooms, where=~is_flat) < violation:
            return ConflictKind.PROVED
    if _is_out_of_range(point, weights != 0):
        return ConflictKind.LOCAL
    if _has_levelled_off(point, weights, terms * sizes <= FAINT * violation):
        return ConflictKind.UNKNOWN
    is_felt = np.nansum((terms * sizes)[:user_variables]) > FAINT * violation
    return ConflictKind.LOCAL if is_felt or _is_in_a_well(point, weights) else ConflictKind.UNKNOWN


def _has_levelled_off(point: KuhnTucker, weights: Vector, is_faint: Mask) -> bool:
    """Whether the weighted rows hardly feel one of their variables because a function such as exp has levelled off."""
    anatomy = point.model.anatomy
    if anatomy is None or (saturated := anatomy.saturated(point.x)) is None:
        return False
    pattern = point.model.functions.jacobian_pattern
    return bool((saturated & is_faint)[pattern.columns[np.append(weights != 0, False)[pattern.rows]]].any())


def _slopes(point: KuhnTucker, weights: Vector) -> tuple[Vector, Vector, Vector]:
    """Of the weighted rows: each variable's slope, the terms of that, and how far the variable may go downhill."""
    n = len(point.x)
    pattern = point.model.functions.jacobian_pattern
    on_entries = np.append(weights, 0.0)[pattern.rows]
    products = np.where(on_entries != 0, on_entries * point.entries, 0.0)
    slopes = np.bincount(pattern.columns, products, n).astype(np.float64)
    terms = np.bincount(pattern.columns, np.abs(products), n).astype(np.float64)
    return slopes, terms, np.where(slopes > 0, point.x - point.lower[:n], point.upper[:n] - point.x)


def _is_farkas_proof(point: KuhnTucker, weights: Vector, excess: Vector) -> bool:
    slopes, terms, rooms = _slopes(point, weights)
    reducible = np.sum(np.abs(slopes) * rooms, where=np.abs(slopes) > CANCELLED * terms)
    return bool(weights @ excess - reducible > np.abs(weights) @ point.resolution[len(point.x) :])


def _breaks_a_bound_row(point: KuhnTucker) -> bool:
    """Whether a row such as x >= 0 is violated. Convexity may have been proved only where such rows hold."""
    functions = point.model.functions
    starts = functions.jacobian_pattern.row_starts[:-1]
    rows = np.flatnonzero(np.diff(starts) == 1)
    bounds = len(point.x) + rows[~functions.varying[starts[rows]]]
    return bool(((point.z < point.lower - point.resolution) | (point.z > point.upper + point.resolution))[bounds].any())


def _is_out_of_range(point: KuhnTucker, rows: Mask) -> bool:
    """Whether the form of one of these rows keeps it from its bounds, as that of exp(x) <= -1 does."""
    model = point.model
    if model.convexity is None:
        return False
    ranges = model.convexity.ranges()
    return bool(((ranges.lower[:-1] >= model.g_bounds.upper) | (ranges.upper[:-1] <= model.g_bounds.lower))[rows].any())


def _is_in_a_well(point: KuhnTucker, weights: Vector) -> bool:
    """Whether the weighted violation rises to both sides. On a plateau it does not change at all."""
    n = len(point.x)
    move = PROBE * point.sizes[:n] * np.random.default_rng(0).uniform(0.5, 1.0, n)
    used = weights.nonzero()[0]
    for side in (move, -move):
        there = np.clip(point.x + side, point.lower[:n], point.upper[:n])
        rise = weights[used] @ (point.model.functions.values(there) - point.g)[used]
        if not (rise > np.abs(weights) @ point.resolution[n:] or np.array_equal(there, point.x)):
            return False
    return True
