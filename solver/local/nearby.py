"""Starts close to a feasible point that is refuted, or whose slopes may hide a way down."""

import math
from collections.abc import Iterator

import numpy as np

from solver.base.outcome import Method
from solver.certificate.candidate import Candidate
from solver.certificate.verdict import Finding
from solver.engine.searches import BESIDE, Searches, Start
from solver.formulas.pieces.holding import Hold
from solver.formulas.pieces.singularities import SingularityKind
from solver.local.scanning import FEW_VARIABLES, TRIAL_SEARCHES, WARM_VARIABLES, cost_at
from solver.nonsmooth.switches import as_they_are, switches_near

# A perturbed start lies within this share of each variable's size, and gets no more than this many line searches.
PERTURBATION = 0.1
PERTURBED_SEARCHES = 30
ALONG_FLAT_SEARCHES = 8
# With more jumps than this, their other branches are not tried.
FEW_JUMPS = 8
# So many short moves, and their opposites, are tried around a point on kinks.
SAMPLES = 24
# A cost is a penalty if its variable's whole size would change the objective by this many times its value.
PENALTY = 1e4


def from_the_better_point(searches: Searches, best: Candidate) -> Iterator[Start]:
    """The point that has refuted the best one; or the best itself, if it is the end of a trial that was cut short.

    At a degenerate point the interior method may leave huge multipliers, and a basis gives better ones.
    """
    if best.better is not None:
        yield Start(best.better)
    elif best.is_cut_short:
        yield Start(best.point.x)
    elif best.finding is Finding.UNKNOWN and best.outcome.method is Method.INTERIOR:
        yield Start(best.point.x, limit=PERTURBED_SEARCHES)


def without_the_penalties(searches: Searches, best: Candidate) -> Iterator[Start]:
    """A huge cost on a variable that rests on its bound dwarfs all other slopes, so the search is made without it."""
    conditions = best.conditions
    if conditions is None or best.is_certified or not best.is_at_rest:
        return
    x = best.point.x
    n = len(x)
    slopes = conditions.slopes[:n]
    is_pressed = (x == np.where(slopes > 0, conditions.lower[:n], conditions.upper[:n])) & (slopes != 0)
    effects = np.minimum(np.abs(slopes), np.abs(conditions.gradient[:n])) * conditions.sizes[:n]
    ordinary = conditions.scale or effects.max(initial=0.0, where=~is_pressed)
    fixed = is_pressed & (effects > PENALTY * ordinary) & (conditions.lower[:n] < conditions.upper[:n])
    if ordinary > 0 and fixed.any():
        yield Start(x, warm=False, fixed=fixed)


def through_the_interior(searches: Searches, best: Candidate) -> Iterator[Start]:
    """Where both factors of products are 0, as in a pooling problem without flow, staying off 0 may do better."""
    if best.outcome.degenerate_vertex:
        yield Start(searches.start, warm=False, limit=TRIAL_SEARCHES, method=Method.INTERIOR)


def perturbed(searches: Searches, best: Candidate) -> Iterator[Start]:
    """A search from close by follows a curved valley, as that of (y - x²)² - x⁶ at 0, which no straight probe can.

    It also helps where many rows bind alike, as when points that should be apart coincide. A flat point gets two
    opposite starts, since it may fall away on one side only.
    """
    x = best.point.x
    verdict = best.verdict
    is_degenerate = verdict is not None and verdict.optimality is not None and verdict.degenerate
    if best.conditions is None or not best.is_at_rest or (best.is_certified and not is_degenerate):
        return
    bounds = searches.problem.x_bounds
    reach = PERTURBATION * best.conditions.sizes[: len(x)]
    if best.is_certified and len(x) > FEW_VARIABLES:
        # A random start would break all the rows of a large model, and cost as much as the first search.
        if verdict is not None and verdict.flat_move is not None and (move := verdict.flat_move[: len(x)]).any():
            for side in (1, -1):
                start = np.clip(x + side * reach * move / np.abs(move).max(), bounds.lower, bounds.upper)
                yield Start(start, limit=ALONG_FLAT_SEARCHES)
        return
    lower = np.maximum(bounds.lower, x - reach)
    upper = np.minimum(bounds.upper, x + reach)
    shares = searches.random.random(len(x))
    for each in (shares, 1 - shares) if verdict is not None and verdict.flat_move is not None else (shares,):
        yield Start(lower + (upper - lower) * each, warm=len(x) <= WARM_VARIABLES, limit=PERTURBED_SEARCHES)


def around_switches(searches: Searches, best: Candidate) -> Iterator[Start]:
    """Where kinks are nested, holding one branch moves the others, so a piece may have been missed."""
    x = best.point.x
    if len(x) > FEW_VARIABLES or not (best.is_certified and switches_near(searches, best)):
        return
    bounds = searches.problem.x_bounds
    sizes = searches.lasting_sizes(searches.extend(x))[: len(x)]
    moves = BESIDE * sizes * searches.random.normal(size=(SAMPLES, len(x)))
    points = np.clip(x + np.vstack([moves, -moves]), bounds.lower, bounds.upper)
    costs = np.nan_to_num([cost_at(searches, point, best.point.max_violation) for point in points], nan=np.inf)
    if costs.min() < searches.cost(best):
        yield Start(points[costs.argmin()], limit=TRIAL_SEARCHES)


def across_jumps(searches: Searches, best: Candidate) -> Iterator[Start]:
    """No slope tells of a discount or a fixed charge. If there are few, try the other branch of each, and of all."""
    if not (best.is_at_rest or best.finding is Finding.INFEASIBLE):
        return
    jumps = [
        singularity
        for singularity in switches_near(searches, best, math.inf)
        if singularity.kind is SingularityKind.JUMP
    ]
    if not 0 < len(jumps) <= FEW_JUMPS:
        return
    sides = np.array([hold.side for hold in as_they_are(searches, jumps)])
    turns = [*(1 - 2 * np.eye(len(jumps), dtype=np.int64)), -np.ones_like(sides), sides, -sides]
    for choice in dict.fromkeys(tuple((sides * turn).tolist()) for turn in turns):
        if choice != tuple(sides.tolist()):
            yield Start(best.point.x, list(map(Hold, jumps, choice)), limit=TRIAL_SEARCHES)
