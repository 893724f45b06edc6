"""A bound that only touches a curved row looks like a wall, although nothing is forbidden on its other side.

With y = (x - a)² and y >= 0, the tangent just short of x = a says that x cannot go on without making y negative. Huge
multipliers on the row and the bound then balance any slope in x, so the Kuhn-Tucker conditions hold and prove nothing.
"""

from collections.abc import Callable
from copy import copy

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Mask, Vector
from solver.certificate.conditions import ON_BOUND, KuhnTucker
from solver.certificate.curvature import NUDGE
from solver.certificate.probes import Probes

# The longest step through a wall, as a share of each variable's size.
STRIDE = 1e-2


def beyond_walls(
    conditions: KuhnTucker, bends: Vector, leeway: float, interrupted: Callable[[], object]
) -> Vector | None:
    """A better point on the other side of all walls at once, if there is one. `bends` is from `curvature.bends`."""
    functions = conditions.model.functions
    bounds = conditions.model.x_bounds
    rows = functions.jacobian_pattern.rows
    columns = functions.jacobian_pattern.columns
    x = conditions.x
    sizes = conditions.sizes
    curved, walls, found = _walls(
        rows, columns, conditions.entries, functions.varying, x, sizes, bounds.lower, bounds.upper, conditions.g, bends
    )
    if not found or not (walls := walls & np.append(conditions.binding, False)).any():
        return None

    opened = copy(conditions)
    opened.price(np.where(walls[:-1], 0.0, conditions.multipliers))
    moving = _among(columns[walls[rows] & curved], x.size) & (opened.errors > conditions.tolerances.slope)
    if not moving.any():
        return None
    move = np.where(moving, -np.sign(opened.reduced) * np.minimum(opened.rooms, STRIDE * sizes), 0.0)
    promise = -float(opened.reduced[moving] @ move[moving])

    # The rows' other variables follow, so neither a bound nor an inequality may hold them back.
    walls &= _among(rows[moving[columns] & curved], walls.size)
    following = _among(columns[walls[rows] & ~curved], x.size)
    g_bounds = conditions.model.g_bounds
    holding = _among(rows[following[columns]], walls.size)[:-1] & (g_bounds.lower < g_bounds.upper)
    opened.price(np.where(walls[:-1] | holding, 0.0, conditions.multipliers))
    # A wall may also be real, as that of (1 - x)³ >= 0. No gain may come from a violation or from staying short of it.
    opened.row_sizes = np.where(walls, np.abs(bends) / NUDGE**2 + 0.1 * conditions.row_terms, conditions.row_sizes)
    probes = Probes(opened, leeway, interrupted, released=following)
    probes.least_gain = max(probes.least_gain, 0.2 * promise * NUDGE / STRIDE)
    return probes.along(move, promise, moving)


def _among(indices: Indices, count: int) -> Mask:
    return np.bincount(indices, minlength=count) > 0


@compiled
def _walls(
    rows: Indices,
    columns: Indices,
    entries: Vector,
    varying: Mask,
    x: Vector,
    sizes: Vector,
    lower: Vector,
    upper: Vector,
    g: Vector,
    bends: Vector,
) -> tuple[Mask, Mask, bool]:
    """The entries that vary and whose variables are off their bounds, and the rows whose bend swamps all of those."""
    curved = np.empty(rows.size, np.bool_)
    slopes = np.zeros(g.size)
    for k in range(rows.size):
        j = columns[k]
        curved[k] = varying[k] and min(x[j] - lower[j], upper[j] - x[j]) > ON_BOUND * sizes[j]
        if curved[k]:
            slopes[rows[k]] += abs(entries[k]) * sizes[j]
    walls = np.zeros(g.size, np.bool_)
    found = False
    for k in range(rows.size):
        i = rows[k]
        if curved[k] and i < g.size - 1 and abs(bends[i]) > NUDGE * slopes[i] + 1e-14 * abs(g[i]):
            walls[i] = found = True
    return curved, walls, found
