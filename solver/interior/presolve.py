"""Variables that linear rows leave no choice, and which so leave the barrier no room.

A row forces its variables if it can hold only with all of them on a bound, or if it is an equation in just one.
"""

from dataclasses import dataclass

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Mask, Vector
from solver.grg.linearization.linearized import Linearization

# A row forces its variables if it leaves them less than this share of its tolerance.
NO_ROOM = 1e-3
PASSES = 20


@dataclass(frozen=True, slots=True)
class Presolved:
    """Bounds on z that fix the forced variables and free the rows that forced them."""

    lower: Vector
    upper: Vector
    rows: Indices  # Those rows, in the order found.
    forced_by: Indices  # For each variable its row, or -1.

    def multipliers(self, linearization: Linearization, multipliers: Vector) -> Vector:
        """Scaled `multipliers`, with those of the freed rows such that no forced variable wants to move."""
        pattern = linearization.form.pattern
        restored = multipliers.copy()
        restored[self.rows] = 0.0
        reduced = linearization.jacobian.reduce(linearization.gradient, restored)
        _restore(
            self.rows,
            self.forced_by,
            pattern.row_starts,
            pattern.columns,
            linearization.jacobian.entries,
            linearization.at_lower,
            linearization.at_upper,
            reduced,
            restored,
        )
        return restored


def presolve(linearization: Linearization) -> Presolved:
    form = linearization.form
    factor = linearization.scales.factor
    pattern = form.pattern
    lower = form.lower.copy()
    upper = form.upper.copy()
    entries = linearization.jacobian.entries * linearization.row_factor[pattern.rows] / factor[pattern.columns]
    room = NO_ROOM * linearization.scales.tolerance[form.n :]
    found = _force(
        pattern.row_starts,
        pattern.columns,
        entries,
        form.curved_rows,
        linearization.point.x,
        linearization.point.g,
        room,
        lower,
        upper,
    )
    return Presolved(lower, upper, *found)


@compiled
def _force(
    starts: Indices,
    columns: Indices,
    entries: Vector,
    curved: Mask,
    x: Vector,
    g: Vector,
    room: Vector,
    lower: Vector,
    upper: Vector,
) -> tuple[Indices, Indices]:
    n = x.size
    settled = curved.copy()
    rows = np.empty(curved.size, np.int64)
    count = 0
    forced_by = np.full(n, -1)
    for sweep in range(PASSES):
        before = count
        for turn in range(curved.size):
            # To and fro, so that a chain of rows is settled at once whichever way it runs.
            i = curved.size - 1 - turn if sweep % 2 else turn
            if settled[i]:
                continue
            least = most = rest = g[i]
            free = 0
            last = 0
            for k in range(starts[i], starts[i + 1]):
                j = columns[k]
                if entries[k] != 0.0:
                    down = entries[k] * (lower[j] - x[j])
                    up = entries[k] * (upper[j] - x[j])
                    least = least + min(down, up)
                    most = most + max(down, up)
                    if lower[j] < upper[j]:
                        free = free + 1
                        last = k
                    else:
                        rest += down
            at_least = abs(least - upper[n + i]) <= room[i]
            at_most = abs(most - lower[n + i]) <= room[i]
            if at_least or at_most:
                for k in range(starts[i], starts[i + 1]):
                    j = columns[k]
                    if entries[k] != 0.0 and lower[j] < upper[j]:
                        lower[j] = upper[j] = lower[j] if (entries[k] > 0) == at_least else upper[j]
                        forced_by[j] = i
            elif free == 1 and lower[n + i] == upper[n + i] and least < lower[n + i] < most:
                j = columns[last]
                lower[j] = upper[j] = x[j] + (lower[n + i] - rest) / entries[last]
                forced_by[j] = i
            else:
                continue
            lower[n + i] = -np.inf
            upper[n + i] = np.inf
            settled[i] = True
            rows[count] = i
            count = count + 1
        if count == before:
            break
    return rows[:count], forced_by


@compiled
def _restore(
    rows: Indices,
    forced_by: Indices,
    starts: Indices,
    columns: Indices,
    entries: Vector,
    at_lower: Mask,
    at_upper: Mask,
    reduced: Vector,
    multipliers: Vector,
) -> None:
    """Last row first, each takes the least multiplier that leaves its variables pressed against their bounds."""
    for turn in range(rows.size - 1, -1, -1):
        i = rows[turn]
        needed = 0.0
        for k in range(starts[i], starts[i + 1]):
            j = columns[k]
            content = (at_lower[j] and reduced[j] >= 0) or (at_upper[j] and reduced[j] <= 0)
            if forced_by[j] == i and not content and abs(reduced[j]) > abs(needed * entries[k]):
                needed = reduced[j] / entries[k]
        multipliers[i] = needed
        for k in range(starts[i], starts[i + 1]):
            reduced[columns[k]] -= needed * entries[k]
