"""Where slopes say nothing, only other points can: close by for a degenerate point, and far off for a plateau."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from solver.base.model import Indices, Vector
from solver.base.outcome import Inform
from solver.base.text import listed, quoted
from solver.certificate.feasibility import measure
from solver.certificate.ruling import AT_REST, Ruling
from solver.engine.searches import Searches
from solver.formulas.pieces.edges import EdgeKind
from solver.formulas.pieces.holding import Hold
from solver.formulas.pieces.landmarks import landmarks
from solver.nonsmooth.switches import as_they_are, switches_near

# A scout starts within this share of each variable's size, and makes no more than this many searches.
SCOUT_SPREAD = 0.1
SCOUT_SEARCHES = 30
# A point from elsewhere must be better by this share of the objective.
BETTER = 1e-6
SCANNED_VARIABLES = 6
TRIAL_SEARCHES = 200
# Beyond this many variables, a search from elsewhere is made only if it starts from a better point.
FEW_VARIABLES = 50
WARM_VARIABLES = 200
FEW_JUMPS = 8
# So many moves of this share of each size, and their opposites, are tried around a point on switches.
SAMPLES = 24
BESIDE = 1e-4
# Each run goes on for 15 digits of x or 25 of the objective. Beyond `HUGE`, derivatives begin to overflow.
FURTHER_RUNS = 3
HUGE = 1e100
# A variable within this factor of the constants beside it is not running away.
IN_SCALE = 1e8
# A variable has no effect if its whole size changes the objective by less than this share.
NO_EFFECT = 1e-13
_EXPONENTS = np.array([0.5, 1, 1.5, 2, 3, 4, 5, 6, 9, 12, 16, 22, 30, 45])
_MULTIPLES = np.outer(10.0 ** np.concatenate([-_EXPONENTS, [0], _EXPONENTS]), [1, -1]).ravel()


def from_close_by(searches: Searches, best: Ruling) -> Ruling | None:
    """Where many rows bind alike, as when points that should be apart coincide, no single step satisfies them all."""
    degenerate = best.degenerate and len(best.point.x) <= FEW_VARIABLES
    if best.conditions is None or (best.success and not (best.outcome.concave or degenerate or _is_unexplained(best))):
        return None
    x = best.point.x
    bounds = searches.problem.x_bounds
    reach = SCOUT_SPREAD * best.conditions.sizes[: len(x)]
    lower = np.maximum(bounds.lower, x - reach)
    upper = np.minimum(bounds.upper, x + reach)
    start = lower + (upper - lower) * searches.random.random(len(x))
    searches.counts["scouts"] += 1
    return _if_better(searches, best, [start], SCOUT_SEARCHES)


def _is_unexplained(ruling: Ruling) -> bool:
    """Whether the judge's probes have lost although its slopes promise more than the user's options leave."""
    if not (ruling.doubted and ruling.conditions and ruling.outcome.inform is Inform.OPTIMAL):
        return False
    return len(ruling.point.x) <= WARM_VARIABLES and ruling.outcome.kkt_error > 10 * ruling.conditions.tolerances.slope


def off_the_plateau(searches: Searches, best: Ruling, *, warn: bool = True) -> Ruling | None:
    """Try other values of the variables that have no effect. If none is better, a warning names them."""
    x = best.point.x
    idle = best.idle
    if not (len(idle) and len(idle := idle[idle < len(x)])):
        return None
    assert best.conditions is not None
    sizes = best.conditions.sizes
    cost = searches.cost(best)
    without_effect = [j for j in idle[:SCANNED_VARIABLES].tolist() if _has_no_effect(searches, x, j, sizes[j], cost)]
    starts = (
        _starts(searches, x, idle[:SCANNED_VARIABLES], sizes, cost, bool(without_effect))
        if cost != 0 or without_effect
        else ()
    )
    if found := _if_better(searches, best, starts, TRIAL_SEARCHES):
        return found
    if without_effect and warn:
        names = [quoted(searches.problem.layout.x_names[j]) for j in without_effect]
        total = len(names) + (len(idle) - SCANNED_VARIABLES if len(names) == SCANNED_VARIABLES else 0)
        searches.warnings.append(
            f"At this point the objective does not depend on {listed(names, total)}, and no other value that was tried "
            "is better. If one may be, try another start or multistart."
        )
    return None


def across_poles(searches: Searches, best: Ruling) -> Ruling | None:
    """Phase I follows slopes, which never lead over a pole or off a plateau to where the rows can hold."""
    x = searches.start
    graph = searches.graph
    if best.outcome.inform is not Inform.INFEASIBLE or len(x) > SCANNED_VARIABLES or graph is None:
        return None
    if not graph.varying[: graph.jacobian_pattern.row_starts[-2]].any():
        return None
    points = [point for j in range(len(x)) for point in _along_one(searches, x, j, abs(x[j]) or 1.0)]
    violations = np.nan_to_num([measure(searches.problem, point).max_violation for point in points], nan=np.inf)
    for k in np.argsort(violations)[:2].tolist():
        if violations[k] < 0.99 * best.point.max_violation:
            trial = searches.again(points[k], warm=False)
            if trial.point.feasible:
                return searches.adopt(trial, "found a feasible point from another start")
    return None


def across_jumps(searches: Searches, best: Ruling) -> Ruling | None:
    """No slope tells of a discount or a fixed charge. If there are few, try the other branch of each, and of all."""
    jumps = [edge for edge in switches_near(searches, best, math.inf) if edge.kind is EdgeKind.JUMP]
    if not 0 < len(jumps) <= FEW_JUMPS:
        return None
    sides = np.array([hold.side for hold in as_they_are(searches, jumps)])
    turns = [*(1 - 2 * np.eye(len(jumps), dtype=np.int64)), -np.ones_like(sides), sides, -sides]
    for choice in dict.fromkeys(tuple((sides * turn).tolist()) for turn in turns):
        if choice != tuple(sides.tolist()) and not searches.stopped():
            trial = searches.again(best.point.x, list(map(Hold, jumps, choice)), limit=TRIAL_SEARCHES)
            if searches.beats(trial, best, BETTER):
                return searches.adopt(trial, "found a better point across a jump")
    return None


def around_switches(searches: Searches, best: Ruling) -> Ruling | None:
    """Where switches are nested or outnumber the variables, the branches that were held may have missed a piece."""
    x = best.point.x
    bounds = searches.problem.x_bounds
    if len(x) > FEW_VARIABLES or not (best.success and switches_near(searches, best)):
        return None
    moves = BESIDE * searches.sizes(searches.extend(x))[: len(x)] * searches.random.normal(size=(SAMPLES, len(x)))
    cost = searches.cost(best)
    worst = best.point.max_violation
    points = np.clip(x + np.vstack([moves, -moves]), bounds.lower, bounds.upper)
    costs = np.array([_cost_at(searches, point, worst) for point in points])
    lowest = int(np.argmin(np.nan_to_num(costs, nan=np.inf)))
    return _if_better(searches, best, [points[lowest]], TRIAL_SEARCHES) if costs[lowest] < cost else None


def further_out(searches: Searches, best: Ruling) -> Ruling:
    """A run that seems unbounded may only be on its way to a huge optimum, so it goes on from where it stopped."""
    if (trial := best).outcome.inform is not Inform.UNBOUNDED:
        return best
    for _ in range(FURTHER_RUNS):
        if trial.outcome.inform is not Inform.UNBOUNDED or not np.abs(trial.point.g[-1]) < HUGE:
            break
        trial = searches.again(trial.point.x, shown=False)
    if trial.outcome.inform not in AT_REST or trial.conditions is None or not searches.beats(trial, best):
        return best
    # If it has merely foundered out there, the first impression stands.
    anatomy = searches.exact.anatomy
    x = trial.conditions.x
    in_scale = (
        anatomy is not None and (np.abs(x) <= IN_SCALE * np.nan_to_num(anatomy.sizes(x, firm=True), posinf=0.0)).all()
    )
    return searches.adopt(trial, "came to rest far out") if trial.success or in_scale else best


def _if_better(searches: Searches, best: Ruling, starts: Iterable[Vector], limit: int) -> Ruling | None:
    """The end of the most promising of some short searches."""
    # A scattered start of a large problem breaks too many rows to pass for near the solution.
    warm = len(searches.start) <= WARM_VARIABLES
    trials = [searches.again(start, limit=limit, warm=warm, shown=False) for start in starts if not searches.stopped()]
    trial = min(trials, key=searches.cost, default=best)
    if not searches.beats(trial, best, BETTER):
        return None
    searches.adopt(trial, "found a better point by solving again from another")
    trial = trial if trial.success else searches.again(trial.point.x)
    return trial if searches.beats(trial, best) else None


def _has_no_effect(searches: Searches, x: Vector, j: int, size: float, cost: float) -> bool:
    beside = _with_values(searches, x, j, x[j] + size * np.array([-0.1, 0.1]))
    return all(abs(_cost_at(searches, point) - cost) <= NO_EFFECT * abs(cost) for point in beside)


def _starts(searches: Searches, x: Vector, idle: Indices, sizes: Vector, cost: float, blind: bool) -> Iterator[Vector]:
    """Each variable at its best value; then all of them; then each where it begins to have an effect.

    Points that are no better are tried only if one is, or if the search is quite `blind` to some variable.
    """
    bests: list[tuple[float, int, Vector]] = []
    brinks = bests.copy()
    together = x.copy()
    for j in idle.tolist():
        points = _along_one(searches, x, j, sizes[j])
        changes = np.array([_cost_at(searches, point) - cost for point in points])
        if not (felt := np.flatnonzero(np.isfinite(changes) & (np.abs(changes) > BETTER * abs(cost)))).size:
            continue
        lowest = felt[changes[felt].argmin()]
        (bests if changes[lowest] < 0 else brinks).append((changes[lowest], j, points[lowest]))
        together[j] = points[lowest][j]
    yield from (point for *_, point in sorted(bests)[:2])
    if len(x) <= FEW_VARIABLES and (bests or blind):
        if len(bests) + len(brinks) > 1:
            yield together
        yield from (point for *_, point in sorted(brinks)[:2])


def _along_one(searches: Searches, x: Vector, j: int, size: float) -> list[Vector]:
    """Copies of x with other values of one variable: of many magnitudes, and at the formulas' landmarks."""
    values = [size * _MULTIPLES, np.array([0.0, searches.start[j], 1.0, -1.0])]
    if searches.graph is not None:
        values.append(landmarks(searches.graph, searches.extend(x), j))
    return _with_values(searches, x, j, np.concatenate(values))


def _with_values(searches: Searches, x: Vector, j: int, values: Vector) -> list[Vector]:
    bounds = searches.problem.x_bounds
    values = np.unique(np.clip(values[np.isfinite(values)], bounds.lower[j], bounds.upper[j]))
    points = np.tile(x, (len(values), 1))
    points[:, j] = values
    return list(points)


def _cost_at(searches: Searches, x: Vector, most_violation: float = np.inf) -> float:
    point = measure(searches.problem, x)
    is_usable = point.feasible and point.max_violation <= most_violation
    return (-1.0 if searches.exact.maximize else 1.0) * point.g.item(-1) if is_usable else np.inf
