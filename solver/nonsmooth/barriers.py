"""Searching beside poles, ends of domains and tips of cones, where the plain search jams."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from solver.base.model import Indices, Vector
from solver.base.outcome import Reason
from solver.certificate.candidate import Candidate
from solver.certificate.certify import VANISHED
from solver.certificate.verdict import Finding
from solver.engine.searches import CLEARLY, NEAR, Searches, Start
from solver.formulas.pieces.edges import Edge, EdgeKind, arguments_of, find_edges, spreads_at
from solver.formulas.pieces.holding import Hold

# Margins from a pole, as shares of its argument's spread. A wide one first lets the other variables find their places.
MARGINS = (1e-2, 1e-4, 1e-7, 1e-10, 1e-16, 1e-24, 1e-32, 1e-40, 1e-48)
# A side of a pole counts as infeasible if it is so with this many of the margins.
TRIED_MARGINS = 3
NARROWEST_TIP = 1e-13
# An argument that is a difference cannot be held nearer to 0 than this share of its terms.
NARROWEST_POLE = 1e-10
# A search within one piece goes on this often from a point that has refuted its end.
RETRIES = 6


def barriers_near(searches: Searches, candidate: Candidate, within: float = NEAR) -> list[Edge]:
    if searches.graph is None or candidate.conditions is None:
        return []
    x = searches.extend(candidate.point.x)
    return find_edges(searches.graph, searches.exact.g_bounds, x, searches.lasting_sizes(x), within, switches=False)


def barriers_to_hold(searches: Searches, candidate: Candidate) -> list[Edge]:
    """Those that are near, unless the point is strictly certified. With one pole come all the others that a step could land on."""
    near = [] if candidate.is_strict else barriers_near(searches, candidate)
    if not any(edge.kind is EdgeKind.POLE for edge in near):
        return near
    if _is_noise(searches, candidate, near):
        candidate.doubted(Reason.ROUNDING, sound=False).better = None
    others = [edge for edge in barriers_near(searches, candidate, math.inf) if _two_sided(edge) and not _is_near(edge)]
    return near + [edge._replace(spread=min(edge.spread, abs(edge.offset))) for edge in others]


def _is_noise(searches: Searches, candidate: Candidate, barriers: list[Edge]) -> bool:
    """Whether the objective hangs on a pole's argument that is all rounding error, even in its sign."""
    x = candidate.point.x
    size = abs(candidate.point.g.item(-1))
    terms, adjoints, values = _terms(searches, x, barriers), *_adjoints(searches, x)
    return any(
        abs(adjoints[edge.node]) * max(abs(values[edge.node]), 1.0) > NEAR * size
        for edge, term in zip(barriers, terms, strict=True)
        if edge.kind is EdgeKind.POLE and abs(edge.offset) < 0.1 * NARROWEST_POLE * term
    )


def _terms(searches: Searches, x: Vector, edges: Sequence[Edge]) -> list[float]:
    """The size of the terms that add up to each argument."""
    assert searches.graph is not None
    extended = searches.extend(x)
    spreads = spreads_at(searches.graph, extended, np.abs(extended))
    return [sum(abs(factor) * spreads[child] for child, factor in edge.operands) for edge in edges]


def _adjoints(searches: Searches, x: Vector) -> tuple[Vector, Vector]:
    """For each node, the slope by it of the objective to be minimized, and its value."""
    assert searches.graph is not None
    slopes = searches.graph.slopes
    weights = np.zeros(searches.graph.graph.n_rows)
    weights[-1] = -1.0 if searches.exact.maximize else 1.0
    slopes.move_to(searches.extend(x))
    slopes.sweep(adjoints := slopes.seeds(weights))
    return adjoints, slopes.nodes.values


def _two_sided(edge: Edge) -> bool:
    return edge.kind is EdgeKind.POLE and not edge.inside


def _is_near(edge: Edge) -> bool:
    return abs(edge.offset) <= NEAR * edge.spread


def search_beside(searches: Searches, x: Vector, barriers: Sequence[Edge], others: Sequence[Hold]) -> Candidate:
    """The search from `x` with the barriers as constraints, and `others` too.

    A tolerance lets a row such as mu >= 4 end up on the far side of the pole of 1/(mu - 4). With a margin that side is
    infeasible, and the other is tried.
    """
    for sides in _sides(searches, x, barriers):
        candidate = _narrowing(searches, x, list(zip(barriers, sides, strict=True)), others)
        if candidate.finding is not Finding.INFEASIBLE:
            break
    return candidate


def _sides(searches: Searches, x: Vector, barriers: Sequence[Edge]) -> Iterator[list[int]]:
    """As they are; then where the objective rises towards each pole; then all reversed."""
    present = [edge.inside or (-1 if edge.offset < 0 else 1) for edge in barriers]
    yield present
    adjoints, values = _adjoints(searches, x)
    two_sided = [_two_sided(edge) and _is_near(edge) for edge in barriers]
    falling = [adjoints[edge.node] * values[edge.node] < 0 for edge in barriers]
    repelling = [
        -side if turn and falls else side for side, turn, falls in zip(present, two_sided, falling, strict=True)
    ]
    opposite = [-side if turn else side for side, turn in zip(present, two_sided, strict=True)]
    if repelling != present:
        yield repelling
    if opposite not in (present, repelling):
        yield opposite


def _narrowing(searches: Searches, x: Vector, sided: list[tuple[Edge, int]], others: Sequence[Hold]) -> Candidate:
    """Narrow the margins for as long as they hold the search back. If that never stops paying, there is no optimum."""
    latest: Candidate | None = None
    holds: list[Hold] = []
    pressed: list[int] = []
    stakes = earlier = np.zeros(len(sided))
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
        earlier = stakes
        stakes = _stakes(searches, candidate, holds)
        is_rounded = share > NARROWEST_TIP and _is_rounded_off(candidate, sided)
        if not (pressed or is_rounded) or searches.stopped() or latest.finding is Finding.UNBOUNDED:
            return latest
    assert latest is not None
    if latest.conditions is None:
        return latest
    size = abs(latest.conditions.objective)
    if ((stakes >= 0.9 * earlier) & (earlier > CLEARLY * size)).any():
        latest.finding = Finding.UNBOUNDED
        latest.outcome.runaway_variables = _involved(searches, x, holds)
    elif (stakes > NEAR * size + VANISHED).any():
        latest.doubted(Reason.KINK)
    return latest


def _is_rounded_off(candidate: Candidate, sided: list[tuple[Edge, int]]) -> bool:
    """Whether the margins at the tips of cones still make a difference to some function."""
    conditions = candidate.conditions
    if not any(edge.kind is EdgeKind.TIP for edge, _ in sided):
        return False
    if conditions is None or not candidate.is_certified:
        return True
    rows = len(candidate.point.violations)
    weights = np.append(conditions.weights[:rows], 1.0)
    differences = np.append(conditions.g[:rows], conditions.g[-1]) - candidate.point.g
    return bool(np.abs(weights) @ np.abs(differences) > CLEARLY * conditions.scale + conditions.least_gain)


def _search_piece(searches: Searches, x: Vector, holds: Sequence[Hold]) -> Candidate:
    for _ in range(RETRIES):
        candidate = searches.again(Start(x, holds))
        if candidate.better is None or searches.at_an_edge(candidate.outcome.x, holds):
            break
        x = candidate.better
    return candidate


def _stakes(searches: Searches, candidate: Candidate, holds: list[Hold]) -> Vector:
    """What each margin costs the objective to first order. Towards a true pole, that does not shrink with it."""
    has_row = np.array([hold.edge.kind is not EdgeKind.TIP for hold in holds], dtype=np.bool_)
    prices = np.zeros(len(holds))
    prices[has_row] = np.abs(candidate.outcome.multipliers[len(searches.exact.g_bounds.lower) :][: has_row.sum()])
    return prices * [hold.margin for hold in holds]


def _holds(searches: Searches, x: Vector, sided: list[tuple[Edge, int]], share: float) -> list[Hold]:
    holds = []
    for (edge, side), terms in zip(sided, _terms(searches, x, [edge for edge, _ in sided]), strict=True):
        margins = {
            EdgeKind.POLE: max(share * edge.spread, NARROWEST_POLE * terms),
            EdgeKind.TIP: max(share, NARROWEST_TIP) * edge.spread,
        }
        holds.append(Hold(edge, side, margins.get(edge.kind, 0.0)))
    return holds


def _keeps(searches: Searches, candidate: Candidate, holds: list[Hold], share: float) -> bool:
    """Whether the margins are kept, and not by violating a row as much."""
    violations = candidate.point.violations
    conditions = candidate.conditions
    if conditions and any(hold.edge.kind is EdgeKind.POLE for hold in holds):
        allowed = 0.01 * share * conditions.row_sizes[: len(violations)] if candidate.sound else 0.0
        if (violations > allowed)[conditions.row_sizes[: len(violations)] > 0].any():
            return False
    return not (_clearances(searches, candidate.point.x, holds) < 0.5).any()


def _clearances(searches: Searches, x: Vector, holds: list[Hold]) -> Vector:
    """How many margins each argument is from its pole, on its side; infinite for the other kinds of edge."""
    assert searches.graph is not None
    (nodes := searches.graph.nodes).move_to(searches.extend(x))
    clearances = np.full(len(holds), np.inf)
    for k, (edge, side, margin) in enumerate(holds):
        if edge.kind is EdgeKind.POLE and margin > 0:
            argument = sum(factor * nodes.values[child] for child, factor in edge.operands)
            clearances[k] = side * (argument - edge.location) / margin
    return clearances


def _pressed(searches: Searches, x: Vector, holds: list[Hold]) -> list[int]:
    """The poles whose margins bind."""
    return np.flatnonzero(_clearances(searches, x, holds) < 1.5).tolist()


def _involved(searches: Searches, x: Vector, holds: list[Hold]) -> Indices:
    """The user's variables in the arguments of the poles whose margins bind."""
    assert searches.graph is not None
    pattern = arguments_of(searches.graph, [holds[k].edge for k in _pressed(searches, x, holds)]).jacobian_pattern
    columns = pattern.columns[pattern.row_starts[searches.graph.graph.n_rows - 1] : pattern.row_starts[-2]]
    return np.unique(columns[columns < len(x)])
