"""Searching on kinks and jumps: hold a branch at each, optimize, and then try the other branches."""

from collections.abc import Iterator

import numpy as np

from solver.base.model import Vector
from solver.certificate.candidate import Candidate
from solver.engine.searches import NEAR, Searches
from solver.formulas.graph.operators import Op
from solver.formulas.pieces.edges import Edge, EdgeKind, find_edges, has_switches, normals
from solver.formulas.pieces.holding import Hold

# With more surfaces than this through one point, only some of them are crossed one at a time.
SINGLE_CROSSINGS = 12


def switches_near(searches: Searches, candidate: Candidate, within: float = NEAR) -> list[Edge]:
    if searches.graph is None or not has_switches(searches.graph.graph):
        return []
    x = searches.extend(candidate.point.x)
    return find_edges(searches.graph, searches.exact.g_bounds, x, searches.lasting_sizes(x), within, switches=True)


def as_they_are(searches: Searches, switches: list[Edge]) -> list[Hold]:
    """The branches that the formulas take."""
    assert searches.graph is not None
    operators = searches.graph.graph.operators
    below = [edge.offset < 0 or (edge.offset == 0 and operators[edge.node] == Op.LESS_EQUAL) for edge in switches]
    return [Hold(edge, -1 if is_below else 1) for edge, is_below in zip(switches, below, strict=True)]


def branches(searches: Searches, x: Vector, switches: list[Edge]) -> Iterator[list[Hold]]:
    """The choices of branches that must all fail to gain, if x is an optimum.

    Where the surfaces are independent, the slope across each does not depend on the branches of the others, so any
    choice and its opposite are enough. Jumps, and more surfaces than variables, call for single crossings too.
    """
    if not switches:
        yield []
        return
    assert searches.graph is not None
    present = np.array([hold.side for hold in as_they_are(searches, switches)])
    extended = searches.extend(x)
    directions = searches.random.normal(size=(2, len(extended))) * np.where(extended != 0, np.abs(extended), 1.0)
    along, across = normals(searches.graph, switches, extended, directions).T
    # Switches on one surface, such as those of min(x, 50) and max(x - 50, 0), are crossed together.
    _, leaders, surfaces = np.unique(
        np.round(np.arctan(across / np.where(along != 0, along, 1.0)), 9), return_index=True, return_inverse=True
    )
    facing = np.where(along * along[leaders][surfaces] < 0, -1, 1)
    consistent = present[leaders][surfaces] * facing

    choices = [present, consistent, -consistent]
    has_jumps = any(edge.kind is EdgeKind.JUMP for edge in switches)
    if len(leaders) > 1 and (has_jumps or len(leaders) <= SINGLE_CROSSINGS):
        for surface in searches.random.permutation(len(leaders))[:SINGLE_CROSSINGS]:
            choices.append(np.where(surfaces == surface, -consistent, consistent))
    if len(leaders) > 2:
        choices += [np.where(sign * slopes < 0, -1, 1) for slopes in (along, across) for sign in (1, -1)]
    for sides in dict.fromkeys(tuple(choice.tolist()) for choice in choices):
        yield [Hold(edge, side) for edge, side in zip(switches, sides, strict=True)]
