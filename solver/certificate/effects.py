"""Variables that have next to no effect at a point. A slope of 0 there proves nothing about their other values."""

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Mask, Vector
from solver.certificate.conditions import KuhnTucker

# The share of the objective, or of a binding row, by which a variable's whole size must change it.
IDLE = 1e-8


def idle_variables(conditions: KuhnTucker, stiffness: Vector | None) -> Indices:
    """Those that the objective could depend on. Without `stiffness`, those that curvature has yet to clear."""
    model = conditions.model
    pattern = conditions.model.functions.jacobian_pattern
    effects = conditions.terms
    if stiffness is not None:
        # At the bottom of a well a variable is in its place, however shallow the well is beside the objective.
        in_a_well = np.abs(conditions.reduced) < 1e-4 * stiffness * conditions.sizes
        effects = np.where(in_a_well, np.inf, effects + np.abs(stiffness) * conditions.sizes)
    return _idle(
        pattern.rows,
        pattern.columns,
        conditions.entries,
        model.functions.varying,
        conditions.weights,
        conditions.row_sizes,
        model.g_bounds.lower,
        model.g_bounds.upper,
        effects,
        conditions.sizes,
        conditions.reduced,
        conditions.rooms,
        model.x_bounds.lower,
        model.x_bounds.upper,
        abs(conditions.objective),
    )


@compiled
def _idle(
    rows: Indices,
    columns: Indices,
    entries: Vector,
    varying: Mask,
    weights: Vector,
    row_sizes: Vector,
    g_lower: Vector,
    g_upper: Vector,
    effects: Vector,
    sizes: Vector,
    reduced: Vector,
    rooms: Vector,
    lower: Vector,
    upper: Vector,
    objective: float,
) -> Indices:
    could_matter = np.zeros(sizes.size, np.bool_)
    holds_a_row = np.zeros(sizes.size, np.bool_)
    for k in range(rows.size):
        i = rows[k]
        j = columns[k]
        if i == g_lower.size:
            # However slight a constant slope is, it adds up if nothing stops the variable.
            could_matter[j] |= rooms[j] == sizes[j] and abs(reduced[j]) > 0.5 * abs(entries[k])
        elif weights[i] != 0 or g_lower[i] == g_upper[i]:
            holds_a_row[j] |= abs(entries[k]) * sizes[j] > IDLE * row_sizes[i]
        could_matter[j] |= varying[k] and weights[i] != 0
    idle = np.empty(sizes.size, np.int64)
    count = 0
    for j in range(sizes.size):
        if could_matter[j] and not holds_a_row[j] and lower[j] < upper[j] and effects[j] * sizes[j] <= IDLE * objective:
            idle[count] = j
            count = count + 1
    return idle[:count]
