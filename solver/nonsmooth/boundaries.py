"""Searching beside poles, ends of domains and tips of cones, where the plain search jams."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from solver.base.model import Indices, Vector
from solver.base.numerics import EPSILON
from solver.base.outcome import Reason
from solver.certificate.candidate import Candidate
from solver.certificate.certify import VANISHED
from solver.certificate.examiner import is_bounded
from solver.certificate.verdict import Finding
from solver.engine.searches import CLEARLY, NEAR, Searches, Start
from solver.formulas.pieces.holding import Hold
from solver.formulas.pieces.singularities import (
    Singularity,
    SingularityKind,
    arguments_of,
    find_singularities,
    spreads_at,
)

# Margins from a pole, as shares of its argument's spread. A wide one first lets the other variables find their places.
MARGINS = (1e-2, 1e-4, 1e-7, 1e-10, 1e-16, 1e-24, 1e-32, 1e-40, 1e-48)
# A side of a pole counts as infeasible if it is so with this many of the margins.
TRIED_MARGINS = 3
NARROWEST_TIP = 1e-13
# An argument that is a difference cannot be held nearer to 0 than this share of its terms.
NARROWEST_POLE = 1e-10
# A search within one piece goes on this often from a point that has refuted its end.
RETRIES = 6


def boundaries_near(searches: Searches, candidate: Candidate, within: float = NEAR) -> list[Singularity]:
    if searches.graph is None or candidate.conditions is None:
        return []
    x = searches.extend(candidate.point.x)
    return find_singularities(
        searches.graph, searches.exact.g_bounds, x, searches.lasting_sizes(x), within, switches=False
    )


def boundaries_to_hold(searches: Searches, candidate: Candidate) -> list[Singularity]:
    """The poles, tips and ends of domains that are near, unless the point is strictly certified.

    With one pole come all the others that a step could land on.
    """
    near = [] if candidate.is_strict else boundaries_near(searches, candidate)
    if not any(singularity.kind is SingularityKind.POLE for singularity in near):
        return near
    if _is_noise(searches, candidate, near):
        candidate.doubted(Reason.ROUNDING, sound=False).better = None
    others = [
        singularity
        for singularity in boundaries_near(searches, candidate, math.inf)
        if _two_sided(singularity) and not _is_near(singularity)
    ]
    return near + [
        singularity._replace(spread=min(singularity.spread, abs(singularity.offset))) for singularity in others
    ]


def _is_noise(searches: Searches, candidate: Candidate, boundaries: list[Singularity]) -> bool:
    """Whether the objective hangs on a pole's argument that is all rounding error, even in its sign."""
    x = candidate.point.x
    size = abs(candidate.point.g.item(-1))
    terms, adjoints, values = _terms(searches, x, boundaries), *_adjoints(searches, x)
    return any(
        abs(adjoints[singularity.node]) * max(abs(values[singularity.node]), 1.0) > NEAR * size
        for singularity, term in zip(boundaries, terms, strict=True)
        if singularity.kind is SingularityKind.POLE and abs(singularity.offset) < 0.1 * NARROWEST_POLE * term
    )


def _terms(searches: Searches, x: Vector, singularities: Sequence[Singularity]) -> list[float]:
    """The size of the terms that add up to each argument."""
    assert searches.graph is not None
    extended = searches.extend(x)
    spreads = spreads_at(searches.graph, extended, np.abs(extended))
    return [
        sum(abs(factor) * spreads[child] for child, factor in singularity.operands) for singularity in singularities
    ]


def _adjoints(searches: Searches, x: Vector) -> tuple[Vector, Vector]:
    """For each node, the slope by it of the objective to be minimized, and its value."""
    assert searches.graph is not None
    slopes = searches.graph.slopes
    weights = np.zeros(searches.graph.graph.n_rows)
    weights[-1] = -1.0 if searches.exact.maximize else 1.0
    slopes.move_to(searches.extend(x))
    slopes.sweep(adjoints := slopes.seeds(weights))
    return adjoints, slopes.nodes.values


def _two_sided(singularity: Singularity) -> bool:
    return singularity.kind is SingularityKind.POLE and not singularity.inside


def _is_near(singularity: Singularity) -> bool:
    return abs(singularity.offset) <= NEAR * singularity.spread


def search_beside(
    searches: Searches, x: Vector, boundaries: Sequence[Singularity], others: Sequence[Hold]
) -> Candidate:
    """The search from `x` with the boundaries as constraints, and `others` too.

    A tolerance lets a row such as mu >= 4 end up on the far side of the pole of 1/(mu - 4). With a margin that side is
    infeasible, and the other is tried.
    """
    for sides in _sides(searches, x, boundaries):
        candidate = _narrowing(searches, x, list(zip(boundaries, sides, strict=True)), others)
        if candidate.finding is not Finding.INFEASIBLE:
            break
    return candidate


def _sides(searches: Searches, x: Vector, boundaries: Sequence[Singularity]) -> Iterator[list[int]]:
    """The present sides; then those on which the objective rises towards each pole; then all reversed."""
    present = [singularity.inside or (-1 if singularity.offset < 0 else 1) for singularity in boundaries]
    yield present
    adjoints, values = _adjoints(searches, x)
    two_sided = [_two_sided(singularity) and _is_near(singularity) for singularity in boundaries]
    falling = [adjoints[singularity.node] * values[singularity.node] < 0 for singularity in boundaries]
    repelling = [
        -side if turn and falls else side for side, turn, falls in zip(present, two_sided, falling, strict=True)
    ]
    opposite = [-side if turn else side for side, turn in zip(present, two_sided, strict=True)]
    if repelling != present:
        yield repelling
    if opposite not in (present, repelling):
        yield opposite


def _narrowing(
    searches: Searches, x: Vector, sided: list[tuple[Singularity, int]], others: Sequence[Hold]
) -> Candidate:
    """Narrow the margins for as long as they hold the search back. If that never stops paying, there is no optimum."""
    latest: Candidate | None = None
    holds: list[Hold] = []
    pressed: list[int] = []
    margin_costs = earlier = np.zeros(len(sided))
    start = x
    is_rounded = False
    for index, share in enumerate(MARGINS):
        narrower = _holds(searches, x, sided, share)
        digits = max((math.log10(holds[k].margin / narrower[k].margin) for k in pressed), default=math.inf)
        if digits < 1:
            break
        candidate = _search_piece(searches, x, [*narrower, *others])
        if candidate.point.feasible and not _keeps(searches, candidate, narrower, share if latest is None else 1.0):
            # Only a tolerance has let the margin and the rows hold together.
            candidate.finding = Finding.INFEASIBLE
            candidate.sound = False
        if searches.cost(candidate) == math.inf:
            if latest is None and index + 1 < TRIED_MARGINS and candidate.finding is Finding.INFEASIBLE:
                continue
            latest = latest or candidate
            break
        if (
            is_rounded
            and latest
            and latest.is_certified
            and not (candidate.is_certified or searches.beats(candidate, latest, NEAR))
        ):
            # The tips are now too sharp to be resolved, and the last margin has done as well.
            return latest
        latest = candidate
        x = candidate.point.x
        holds = narrower
        pressed = _pressed(searches, x, holds)
        earlier = margin_costs
        margin_costs = _margin_costs(searches, candidate, holds)
        is_rounded = share > NARROWEST_TIP and _is_rounded_off(searches, candidate, sided)
        if not (pressed or is_rounded) or searches.stopped() or latest.finding is Finding.UNBOUNDED:
            return latest
    assert latest is not None
    if latest.conditions is None:
        return latest
    size = abs(latest.conditions.objective)
    keeps_pace = (margin_costs >= 0.9 * earlier) & (earlier > CLEARLY * size)
    convincing = _convincing_margins(searches, start, sided) if keeps_pace.any() else []
    if any(holds[k].margin <= convincing[k] for k in np.flatnonzero(keeps_pace)) and not is_bounded(searches.exact):
        # λ·ε has not shrunk with ε, so the objective falls at least as log(u) does.
        latest.finding = Finding.UNBOUNDED
        latest.outcome.runaway_variables = variables_in(searches, [holds[k].singularity for k in pressed])
    elif (margin_costs > NEAR * size + VANISHED).any():
        latest.doubted(Reason.KINK)
    return latest


def _convincing_margins(searches: Searches, x: Vector, sided: list[tuple[Singularity, int]]) -> list[float]:
    """How near to each pole a fall must be followed: much nearer than `x` is, or about as near as a margin can be.

    Further out a fall shows nothing. Two atoms attract each other at every distance beyond that at which they rest.
    """
    margins = []
    for singularity, _, narrowest in _holds(searches, x, sided, MARGINS[-1]):
        distance = abs(singularity.offset)
        is_on_the_pole = distance < EPSILON * singularity.spread
        margins.append(math.inf if is_on_the_pole else max(distance / 100, 100 * narrowest))
    return margins


def _is_rounded_off(searches: Searches, candidate: Candidate, sided: list[tuple[Singularity, int]]) -> bool:
    """Whether the margins at the tips of cones still make a difference to some function, or to an auxiliary row."""
    conditions = candidate.conditions
    if not any(singularity.kind is SingularityKind.TIP for singularity, _ in sided):
        return False
    if conditions is None or not candidate.is_certified:
        return True
    sharp = searches.exact.functions.values(conditions.x[: len(searches.exact.start)])
    rows = len(sharp) - 1
    weights = np.append(conditions.weights[:rows], 1.0)
    differences = np.where(weights != 0, np.append(conditions.g[:rows], conditions.g[-1]) - sharp, 0.0)
    return not np.abs(weights) @ np.abs(differences) <= CLEARLY * conditions.scale + conditions.least_gain


def _search_piece(searches: Searches, x: Vector, holds: Sequence[Hold]) -> Candidate:
    for _ in range(RETRIES):
        candidate = searches.again(Start(x, holds))
        if candidate.better is None or searches.is_near_a_singularity(candidate.outcome.x, holds):
            break
        x = candidate.better
    return candidate


def _margin_costs(searches: Searches, candidate: Candidate, holds: list[Hold]) -> Vector:
    """λ·ε for each constraint u >= ε. It tends to 0 with ε if f is bounded at u = 0, but not for log(u) or 1/u."""
    has_row = np.array([hold.singularity.kind is not SingularityKind.TIP for hold in holds], dtype=np.bool_)
    prices = np.zeros(len(holds))
    prices[has_row] = np.abs(candidate.outcome.multipliers[len(searches.exact.g_bounds.lower) :][: has_row.sum()])
    return prices * [hold.margin for hold in holds]


def _holds(searches: Searches, x: Vector, sided: list[tuple[Singularity, int]], share: float) -> list[Hold]:
    holds = []
    for (singularity, side), terms in zip(
        sided, _terms(searches, x, [singularity for singularity, _ in sided]), strict=True
    ):
        margins = {
            SingularityKind.POLE: max(share * singularity.spread, NARROWEST_POLE * terms),
            SingularityKind.TIP: max(share, NARROWEST_TIP) * singularity.spread,
        }
        holds.append(Hold(singularity, side, margins.get(singularity.kind, 0.0)))
    return holds


def _keeps(searches: Searches, candidate: Candidate, holds: list[Hold], share: float) -> bool:
    """Whether the margins are kept, and not by violating a row as much."""
    violations = candidate.point.violations
    conditions = candidate.conditions
    if conditions and any(hold.singularity.kind is SingularityKind.POLE for hold in holds):
        allowed = 0.01 * share * conditions.row_sizes[: len(violations)] if candidate.sound else 0.0
        if (violations > allowed)[conditions.row_sizes[: len(violations)] > 0].any():
            return False
    return not (_clearances(searches, candidate.point.x, holds) < 0.5).any()


def _clearances(searches: Searches, x: Vector, holds: list[Hold]) -> Vector:
    """How many margins each argument is from its pole, on its side; infinite for the other kinds of singularity."""
    assert searches.graph is not None
    (nodes := searches.graph.nodes).move_to(searches.extend(x))
    clearances = np.full(len(holds), np.inf)
    for k, (singularity, side, margin) in enumerate(holds):
        if singularity.kind is SingularityKind.POLE and margin > 0:
            argument = sum(factor * nodes.values[child] for child, factor in singularity.operands)
            clearances[k] = side * (argument - singularity.location) / margin
    return clearances


def _pressed(searches: Searches, x: Vector, holds: list[Hold]) -> list[int]:
    """The poles whose margins bind."""
    return np.flatnonzero(_clearances(searches, x, holds) < 1.5).tolist()


def variables_in(searches: Searches, singularities: list[Singularity]) -> Indices:
    """The user's variables in their arguments."""
    assert searches.graph is not None
    pattern = arguments_of(searches.graph, singularities).jacobian_pattern
    columns = pattern.columns[pattern.row_starts[searches.graph.graph.n_rows - 1] : pattern.row_starts[-2]]
    return np.unique(columns[columns < len(searches.start)])
