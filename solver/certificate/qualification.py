"""Multipliers prove nothing where a row's gradient vanishes, because the constraint qualification fails there.

With y = (x - a)² and y >= 0, the tangent just short of x = a says that x cannot go on without making y negative. Huge
multipliers on the row and the bound then balance any slope in x, although nothing is forbidden beyond a. The same
happens to x·y = 0 at the origin. So the slopes that such rows hold back are tried on the real functions.
"""

from collections.abc import Callable, Iterator

import numpy as np

from solver.base.model import Indices, Mask, Vector
from solver.certificate.first_order import KuhnTucker
from solver.certificate.probes import Probes
from solver.certificate.quadratic import QuadraticModel

# The longest step past a flat row, as a share of each variable's size.
STRIDE = 1e-2
# A slope counts if it is this share of its terms.
UNCANCELLED = 1e-6
# So many variables are also moved one at a time, the most promising first.
SINGLE_MOVES = 8


def past_flat_rows(
    model: QuadraticModel, flat: Mask, least_gain: float, interrupted: Callable[[], object]
) -> Vector | None:
    """A better point that the multipliers of the `flat` rows were hiding, if there is one."""
    point = model.point
    n = model.n
    functions = point.model.functions
    rows = functions.jacobian_pattern.rows
    columns = functions.jacobian_pattern.columns
    in_flat_row = np.append(flat, False)[rows]
    curved = functions.varying & ~model.active.held[columns]

    opened = KuhnTucker(point.model, point.x, np.where(flat, 0.0, point.multipliers))
    slopes = opened.slopes[:n]
    rooms = np.where(slopes > 0, point.x - point.lower[:n], point.upper[:n] - point.x)
    moving = _among(columns[in_flat_row & curved], n) & (np.abs(slopes) > UNCANCELLED * opened.terms) & (rooms > 0)
    if not moving.any():
        return None
    move = np.where(moving, -np.sign(slopes) * np.minimum(rooms, STRIDE * point.sizes[:n]), 0.0)

    # The flat rows' other variables follow, so neither a bound nor an inequality may hold them back.
    following = _among(columns[in_flat_row], n) & (point.lower[:n] < point.upper[:n])
    holding = _among(rows[following[columns] & ~curved], len(flat) + 1)[:-1] & (point.lower[n:] < point.upper[n:])
    opened = KuhnTucker(point.model, point.x, np.where(flat | holding, 0.0, point.multipliers))
    probes = Probes(opened, following | ~model.active.held[:n], interrupted)
    for trial in _moves(move, slopes):
        # A row may really forbid the other side, as (1 - x)³ >= 0 does. Then a tiny move gains by rounding alone.
        needed = max(least_gain, 2e-3 * abs(float(np.where(trial != 0, slopes, 0.0) @ trial)))
        if (better := probes.better_along(trial, needed, trial != 0)) is not None:
            return better
    return None


def _moves(move: Vector, slopes: Vector) -> Iterator[Vector]:
    yield move
    if (count := np.count_nonzero(move)) > 1:
        for j in np.argsort(np.where(move != 0, move * slopes, 0.0))[: min(count, SINGLE_MOVES)]:
            yield np.where(np.arange(len(move)) == j, move, 0.0)


def _among(indices: Indices, count: int) -> Mask:
    return np.bincount(indices, minlength=count) > 0
