"""One local solve: a search from the start, the judge's ruling, and more searches while there is more to try."""

from dataclasses import replace

import numpy as np

from solver.base.deadline import Deadline
from solver.base.model import Vector
from solver.base.outcome import Inform, Observer, Outcome
from solver.certificate.feasibility import Measurement
from solver.certificate.ruling import AT_REST, Ruling
from solver.engine.searches import Searches
from solver.local.elsewhere import (
    across_jumps,
    across_poles,
    around_switches,
    from_close_by,
    further_out,
    off_the_plateau,
)
from solver.modelling.building import BuiltModel
from solver.nonsmooth.domains import within_the_domains
from solver.nonsmooth.sliding import along_edges
from solver.reading.problem import Problem

# How often the solve may move on to a better point that was found from elsewhere.
LEAPS = 6
_LOOKS_ELSEWHERE = (off_the_plateau, from_close_by, across_jumps, around_switches)


def solve_locally(
    problem: Problem,
    built: BuiltModel,
    start: Vector,
    deadline: Deadline,
    *,
    observe: Observer | None = None,
    warm: bool = False,
) -> tuple[Outcome, Measurement]:
    """`start` and the answer are in the user's variables. `warm` says that the start is near the solution.

    `problem` may have narrower `x_bounds` than it had when the model was built.
    """
    searches = Searches(problem, built, start, deadline, observe)
    with np.errstate(all="ignore"):
        best = further_out(searches, searches.first(warm))
        if best.outcome.inform in (Inform.CANNOT_START, Inform.INFEASIBLE):
            best = further_out(searches, within_the_domains(searches, best) or best)
        if best.outcome.inform is Inform.INFEASIBLE:
            best = across_jumps(searches, best) or across_poles(searches, best) or best
        for _ in range(LEAPS):
            if (best := _at_rest(searches, best)).outcome.inform not in AT_REST:
                break
            found = next(filter(None, (look(searches, best) for look in _LOOKS_ELSEWHERE)), None)
            if found is None:
                break
            best = found
        else:
            best = _at_rest(searches, best)
    return _as_written(searches, best), best.point


def _at_rest(searches: Searches, best: Ruling) -> Ruling:
    """Go on along the edges that the search has jammed on, and from the probe that has beaten its point."""
    if best.outcome.inform not in AT_REST:
        return best
    best = along_edges(searches, best) or best
    if best.better is None or searches.stopped():
        return best
    # A probe may gain by blowing up one variable to make up for another that is on a plateau.
    again = off_the_plateau(searches, best, warn=False)
    if again is None and (best.outcome.concave or best.degenerate):
        again = from_close_by(searches, best)
    again = further_out(searches, again or searches.again(best.better[: len(searches.start)]))
    if again.outcome.inform is Inform.INFEASIBLE and not best.sound:
        return again
    if searches.beats(best, again) or not again.point.feasible:
        return best
    searches.adopt(again, "went on from a better point close by")
    return (along_edges(searches, again) if again.outcome.inform in AT_REST else None) or again


def _as_written(searches: Searches, best: Ruling) -> Outcome:
    """Without the auxiliary variables and rows, and with the account of all the searches."""
    outcome = best.outcome
    point = best.point
    rows = len(point.violations)
    columns = len(point.x)
    inform = outcome.inform
    if searches.deadline.reason or (inform is Inform.NO_BETTER_POINT and searches.stopped()):
        inform = searches.stopped() or inform
    warnings = tuple(dict.fromkeys([*searches.warnings, *outcome.warnings]))
    outcome.inform = inform
    outcome.x = point.x
    outcome.g = point.g
    outcome.counts = dict(searches.counts)
    outcome.warnings = warnings
    if len(outcome.reduced_gradient) == columns and len(outcome.multipliers) == rows:
        return outcome
    return replace(
        outcome,
        multipliers=outcome.multipliers[:rows],
        reduced_gradient=outcome.reduced_gradient[:columns],
        x_status=outcome.x_status[:columns],
        g_status=outcome.g_status[:rows],
        conflicting_rows=outcome.conflicting_rows[outcome.conflicting_rows < rows],
        conflicting_variables=outcome.conflicting_variables[outcome.conflicting_variables < columns],
        runaway_variables=outcome.runaway_variables[outcome.runaway_variables < columns],
    )
