"""Variables that have next to no effect at a point. A slope of 0 there says nothing about their other values."""

from collections.abc import Iterator

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Mask, Vector
from solver.base.outcome import NO_INDICES
from solver.base.text import listed, quoted
from solver.certificate.candidate import Candidate
from solver.engine.searches import Searches, Start
from solver.linalg.sparse import Hessian
from solver.local.scanning import (
    FEW_VARIABLES,
    SCANNED_VARIABLES,
    TRIAL_SEARCHES,
    WARM_VARIABLES,
    along_one,
    cost_at,
    with_values,
)

# A variable is idle if its whole size changes the objective, and every binding row, by less than this share.
IDLE = 1e-8
# It has no effect at all if a tenth of its size changes the objective by less than this share.
NO_EFFECT = 1e-13
# Another value of it is felt if it changes the objective by this share.
FELT = 1e-6
# A variable is at the bottom of a well, however shallow, if Newton's step would move it by less than this share.
IN_A_WELL = 1e-4


def off_the_plateau(searches: Searches, best: Candidate) -> Iterator[Start]:
    """Each idle variable at its best value; then all of them; then each where it begins to have an effect.

    Points that are no better are tried only if one is, or if some variable has no effect at all.
    """
    if not len(idle := _idle_variables(best)[:SCANNED_VARIABLES]):
        return
    assert best.conditions is not None
    x = best.point.x
    cost = searches.cost(best)
    has_no_effect = bool(_without_effect(searches, best, idle))
    if cost == 0 and not has_no_effect:
        return
    found: list[tuple[float, int, Vector]] = []
    together = x.copy()
    for j in idle.tolist():
        points = along_one(searches, x, j, best.conditions.sizes[j])
        changes = np.array([cost_at(searches, point) - cost for point in points])
        felt = np.flatnonzero(np.isfinite(changes) & (np.abs(changes) > FELT * best.conditions.scale))
        if len(felt):
            lowest = felt[changes[felt].argmin()]
            found.append((changes[lowest], j, points[lowest]))
            together[j] = points[lowest][j]
    starts = [point for change, _, point in sorted(found) if change < 0][:2]
    if len(x) <= FEW_VARIABLES and (starts or has_no_effect):
        starts += [together] if len(found) > 1 else []
        starts += [point for change, _, point in sorted(found) if change > 0][:2]
    yield from (Start(start, warm=len(x) <= WARM_VARIABLES, limit=TRIAL_SEARCHES) for start in starts)


def plateau_warnings(searches: Searches, best: Candidate) -> list[str]:
    if best.is_proved or not len(idle := _idle_variables(best)):
        return []
    names = [quoted(searches.problem.layout.x_names[j]) for j in _without_effect(searches, best, idle)]
    if not names:
        return []
    total = len(idle) if len(names) == SCANNED_VARIABLES else len(names)
    return [
        f"At this point the objective does not depend on {listed(names, total)}, and no other value that was tried "
        "is better. If one may be, try another start or multistart."
    ]


def _without_effect(searches: Searches, best: Candidate, idle: Indices) -> list[int]:
    assert best.conditions is not None
    x = best.point.x
    cost = searches.cost(best)
    found = []
    for j in idle[:SCANNED_VARIABLES].tolist():
        beside = with_values(searches, x, j, x[j] + best.conditions.sizes[j] * np.array([-0.1, 0.1]))
        if all(abs(cost_at(searches, point) - cost) <= NO_EFFECT * abs(cost) for point in beside):
            found.append(j)
    return found


def _idle_variables(best: Candidate) -> Indices:
    """Those of the user's variables that the objective could depend on, and hardly does here."""
    if best.verdict is None or not best.sound:
        return NO_INDICES
    point = best.verdict.point
    functions = point.model.functions
    pattern = functions.jacobian_pattern
    jacobian = pattern.rows, pattern.columns, point.entries, functions.varying
    curvature = best.verdict.curvature
    variables = point.slopes, point.terms, Hessian(curvature.pattern, curvature.entries).diagonal()
    bounds = point.lower, point.upper
    return _idle(jacobian, point.weights, variables, point.sizes, bounds, point.scale, len(best.point.x))


@compiled
def _idle(
    jacobian: tuple[Indices, Indices, Vector, Mask],
    weights: Vector,
    variables: tuple[Vector, Vector, Vector],
    sizes: Vector,
    bounds: tuple[Vector, Vector],
    scale: float,
    count: int,
) -> Indices:
    rows, columns, entries, varying = jacobian
    slopes, terms, curvatures = variables
    lower, upper = bounds
    n = terms.size
    could_matter = np.zeros(n, np.bool_)
    holds_a_row = np.zeros(n, np.bool_)
    for k in range(rows.size):
        i = n + rows[k]
        j = columns[k]
        could_matter[j] |= varying[k] and weights[rows[k]] != 0
        if i < sizes.size and (weights[rows[k]] != 0 or lower[i] == upper[i]):
            holds_a_row[j] |= abs(entries[k]) * sizes[j] > IDLE * sizes[i]
    idle = np.empty(count, np.int64)
    found = 0
    for j in range(count):
        is_slight = (terms[j] + abs(curvatures[j]) * sizes[j]) * sizes[j] <= IDLE * scale
        is_in_a_well = abs(slopes[j]) < IN_A_WELL * curvatures[j] * sizes[j]
        if could_matter[j] and is_slight and lower[j] < upper[j] and not (holds_a_row[j] or is_in_a_well):
            idle[found] = j
            found += 1
    return idle[:found]
