"""A way in for a search that could not start, or whose Phase I was stopped by the edge of a domain."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.base.model import Vector
from solver.base.outcome import Inform
from solver.certificate.candidate import Candidate
from solver.certificate.verdict import Finding
from solver.engine.searches import Searches, Start
from solver.engine.settling import on_their_sides
from solver.formulas.pieces.holding import Hold, hold
from solver.formulas.pieces.singularities import SingularityKind, find_singularities

# How far inside the domains to look, as shares of their arguments' spreads.
DEPTHS = (0.1, 1e-3, 1e-8, 0.0)
# An argument may itself be undefined until the one below it has been mended.
NESTING = 4
ATTEMPTS = 4


def within_the_domains(searches: Searches, best: Candidate) -> Iterator[Start]:
    """Feasible points, found with the domains as constraints and without the objective."""
    is_undefined = best.outcome.inform is Inform.CANNOT_START
    if not (is_undefined or best.finding is Finding.INFEASIBLE):
        return
    if searches.graph is None or not searches.graph.varying.any():
        return
    for depth in DEPTHS:
        x, fences = _defined(searches, best.point.x, depth)
        found = _feasible(searches, x, fences, best.point.max_violation)
        if found.outcome.feasible and found.point.feasible and np.isfinite(found.point.g[-1]):
            if is_undefined:
                searches.warnings.append("A function is undefined at the start, so the search began within its domain.")
            yield Start(found.point.x, warm=False)
        if not fences or searches.stopped():
            break
    if is_undefined and np.isfinite(searches.problem.values(x)).all():
        # The rows cannot hold, and the user should learn that rather than of the start.
        yield Start(x, warm=False)


def _feasible(searches: Searches, x: Vector, fences: list[Hold], violation: float) -> Candidate:
    """Each search takes its units afresh, which helps for as long as the last one has come much nearer."""
    for _ in range(ATTEMPTS):
        found = searches.again(Start(x, fences, feasibility_only=True))
        if found.finding is not Finding.INFEASIBLE or not found.point.max_violation < 0.5 * violation:
            break
        x = found.point.x
        violation = found.point.max_violation
    return found


def _defined(searches: Searches, x: Vector, depth: float) -> tuple[Vector, list[Hold]]:
    """x moved into the domains as far as Newton's method can, and the holds that keep it there."""
    graph = searches.graph
    exact = searches.exact
    assert graph is not None
    for _ in range(NESTING):
        extended = searches.extend(x)
        singularities = find_singularities(
            graph, exact.g_bounds, extended, searches.lasting_sizes(extended), np.inf, switches=False
        )
        fences = [
            Hold(singularity._replace(kind=SingularityKind.POLE), singularity.inside, depth * singularity.spread)
            for singularity in singularities
            if singularity.inside and singularity.kind is not SingularityKind.TIP
        ]
        if all(fence.side * fence.singularity.offset >= 0.5 * fence.margin for fence in fences):
            break
        x = on_their_sides(hold(replace(exact, start=extended), graph, fences), extended, 0.0)[: len(x)]
    return x, fences
