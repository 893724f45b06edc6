"""Searching on kinks and jumps: hold a branch at each, optimize, and then try the other branches."""

import itertools
from typing import NamedTuple

import numpy as np

from solver.base.model import Indices, Vector
from solver.certificate.candidate import Candidate
from solver.engine.searches import BESIDE, NEAR, Searches
from solver.formulas.graph.operators import Op
from solver.formulas.pieces.holding import Hold
from solver.formulas.pieces.singularities import (
    Singularity,
    SingularityKind,
    are_nested,
    arguments_of,
    find_singularities,
    has_switches,
    normals,
)

# With up to this many surfaces through one point, every piece between them is searched.
FEW_SURFACES = 5
# With more, so many of them are crossed one at a time.
SINGLE_CROSSINGS = 12
# With up to this many nested switches through one point, every choice of their branches is searched.
FEW_NESTED = 7


def switches_near(searches: Searches, candidate: Candidate, within: float = NEAR) -> list[Singularity]:
    if searches.graph is None or not has_switches(searches.graph.graph):
        return []
    x = searches.extend(candidate.point.x)
    return find_singularities(
        searches.graph, searches.exact.g_bounds, x, searches.lasting_sizes(x), within, switches=True
    )


def as_they_are(searches: Searches, switches: list[Singularity]) -> list[Hold]:
    """The branches that the formulas take."""
    assert searches.graph is not None
    operators = searches.graph.graph.operators
    below = [
        singularity.offset < 0 or (singularity.offset == 0 and operators[singularity.node] == Op.LESS_EQUAL)
        for singularity in switches
    ]
    return [Hold(singularity, -1 if is_below else 1) for singularity, is_below in zip(switches, below, strict=True)]


class Pieces(NamedTuple):
    """The choices of branches that must all fail to gain, if a point on switches is an optimum."""

    choices: list[list[Hold]]
    is_complete: bool  # If not, they can find a better point but cannot show that there is none.


def pieces_around(searches: Searches, candidate: Candidate, switches: list[Singularity]) -> Pieces:
    if not switches:
        return Pieces([[]], True)
    assert searches.graph is not None
    present = np.array([hold.side for hold in as_they_are(searches, switches)])
    if are_nested(searches.graph.graph, switches):
        choices, is_complete = _of_nested(searches, candidate, switches)
    else:
        choices, is_complete = _between_surfaces(searches, candidate, switches, present)
    distinct = dict.fromkeys(tuple(choice.tolist()) for choice in (present, *choices))
    return Pieces([list(map(Hold, switches, sides)) for sides in distinct], is_complete)


def _of_nested(searches: Searches, candidate: Candidate, switches: list[Singularity]) -> tuple[list[Indices], bool]:
    """The choices that the formulas take at some points close by, and then all the others if the switches are few.

    Nested switches, such as those of `sort`, have no fixed surfaces: each branch moves the ones that follow it.
    """
    assert searches.graph is not None
    x = searches.extend(candidate.point.x)
    arguments = arguments_of(searches.graph, switches)
    locations = np.array([singularity.location for singularity in switches])
    moves = BESIDE * searches.lasting_sizes(x) * searches.random.normal(size=(SINGLE_CROSSINGS, len(x)))
    beside = [arguments.values(x + move)[-1 - len(switches) : -1] for move in (*moves, *-moves)]
    choices = [np.where(values < locations, -1, 1) for values in beside]
    if is_complete := len(switches) <= FEW_NESTED:
        choices += map(np.array, itertools.product((1, -1), repeat=len(switches)))
    return choices, is_complete


def _between_surfaces(
    searches: Searches, candidate: Candidate, switches: list[Singularity], present: Indices
) -> tuple[list[Indices], bool]:
    """Every piece, if the surfaces are few.

    Where the surfaces and the binding constraints are independent and the objective is continuous, the slope across
    each does not depend on the branches of the others. Then any choice and its opposite are enough.
    """
    assert searches.graph is not None
    x = candidate.point.x
    extended = searches.extend(x)
    directions = searches.random.normal(size=(2, len(extended))) * np.where(extended != 0, np.abs(extended), 1.0)
    along, across = normals(searches.graph, switches, extended, directions).T
    # Switches on one surface, such as those of min(x, 50) and max(x - 50, 0), are crossed together.
    angles = np.round(np.arctan(across / np.where(along != 0, along, 1.0)), 9)
    _, leaders, surfaces = np.unique(angles, return_index=True, return_inverse=True)
    consistent = present[leaders][surfaces] * np.where(along * along[leaders][surfaces] < 0, -1, 1)

    count = len(leaders)
    choices = [consistent, -consistent]
    is_complete = count <= _freedom(searches, candidate) and not _jumps(searches, x, switches)
    if count <= FEW_SURFACES:
        choices += [consistent * np.array(turns)[surfaces] for turns in itertools.product((1, -1), repeat=count)]
        is_complete = True
    elif not is_complete:
        crossed = searches.random.permutation(count)[:SINGLE_CROSSINGS]
        choices += [np.where(surfaces == surface, -consistent, consistent) for surface in crossed]
        choices += [np.where(sign * slopes < 0, -1, 1) for slopes in (along, across) for sign in (1, -1)]
    return choices, is_complete


def _freedom(searches: Searches, candidate: Candidate) -> int:
    """The number of variables, less the bounds and rows that bind."""
    x = candidate.point.x
    bounds = searches.problem.x_bounds
    rows = candidate.conditions.binding[: len(candidate.point.violations)].sum() if candidate.conditions else 0
    return int(((bounds.lower < x) & (x < bounds.upper)).sum() - rows)


def _jumps(searches: Searches, x: Vector, switches: list[Singularity]) -> bool:
    """Whether some function changes by a step beside x. A comparison often only chooses between branches that meet."""
    if not any(singularity.kind is SingularityKind.JUMP for singularity in switches):
        return False
    problem = searches.problem
    move = 4 * NEAR * searches.lasting_sizes(searches.extend(x))[: len(x)] * searches.random.normal(size=len(x))
    bounds = problem.x_bounds
    near, far = (
        sum(
            problem.values(np.clip(x + side * length * move, bounds.lower, bounds.upper)) - problem.values(x)
            for side in (1, -1)
        )
        for length in (1.0, 10.0)
    )
    # Across a kink the change grows with the move, and across a jump it does not.
    return bool((np.abs(near) > 0.5 * np.abs(far) + 1e-12 * np.abs(problem.values(x))).any())
