"""A result's `message`: what happened, the diagnosis, and what to do next. It promises only what was verified."""

import math
from typing import NamedTuple

import numpy as np

from solver.base.outcome import SUCCESSES, Inform, Optimality, Outcome
from solver.base.text import GOAL_MET
from solver.modelling.checking import JacobianCheck
from solver.options.resolving import Origin
from solver.reading.problem import Problem
from solver.results.diagnosis import MOST_LISTED, Diagnosis, stops_the_run
from solver.results.doubts import DOUBTS
from solver.results.tree_outcome import bound_and_gap


class _Message(NamedTuple):
    event: str
    advice: str = ""


_OPTIMAL = {
    Optimality.GLOBAL: _Message(
        "The Kuhn-Tucker conditions hold and the problem is convex, so this is the global optimum: no point is better."
    ),
    Optimality.LOCAL: _Message(
        "The Kuhn-Tucker conditions hold and no point nearby is better, so this is a local optimum.",
        "If the problem may have several, multistart looks for a better one.",
    ),
    None: _Message(
        "The Kuhn-Tucker conditions hold within the tolerances that you set.",
        "Without those options, the solver would go on until it can verify an optimum.",
    ),
}
_OTHERS = {
    Inform.SMALL_CHANGE: _Message(
        "The objective has stopped changing, but this point has not been verified as an optimum.",
        "For more certainty, leave out nstop.",
    ),
    Inform.NO_BETTER_POINT: _Message(
        "The search has ended, but this point could not be shown to be optimal.",
        "Look for kinks or noise in the functions, or try another start.",
    ),
    Inform.SEARCH_LIMIT: _Message(
        "The limit on line searches was reached.", "Raise limser or limser_p1, or start again from this point."
    ),
    Inform.UNBOUNDED: _Message(
        "The objective is unbounded.",
        "Add the missing bound or constraint, and check the choice of minimize or maximize.",
    ),
    Inform.INFEASIBLE: _Message(
        "No feasible point was found; this is the least violated one.",
        "Relax what is in conflict or, if you believe the problem feasible, try another start or multistart.",
    ),
    Inform.DEGENERATE: _Message(
        "The run stalled at a degenerate point, which may be close to optimal.",
        "Remove redundant constraints, raise idglim, or try another start.",
    ),
    Inform.TIME_LIMIT: _Message(
        "Time ran out; this is the best point so far.", "Raise time_limit, or start again from this point."
    ),
    Inform.CANCELLED: _Message(
        "The run was cancelled; this is the best point so far.", "Start from this point to carry on."
    ),
    Inform.CANNOT_START: _Message("The run could not start.", "Mend that, or give a start and bounds that avoid it."),
}
_ADVICE_WHEN_STUCK = {
    Origin.SUPPLIED: "Set ckgrad to 1 to check the supplied jacobian, or try another start.",
    Origin.DIFFERENCES: "Try central differences (kderiv 1), exact derivatives or another start.",
}
_WITH_AN_INTEGER_POINT = {
    Inform.OPTIMAL: _Message(
        "The search has ended, and this is the best integer point that it found.",
        "The model could not be shown to be convex, so a better one may exist; multistart looks for it.",
    ),
    Inform.NO_BETTER_POINT: _Message(
        "This is the best integer point found, but a part of the search did not converge, so it may not be optimal.",
        "Look for kinks or noise in the functions, or try another start.",
    ),
    Inform.TIME_LIMIT: _Message("Time ran out; this is the best integer point so far.", "Raise time_limit or gap."),
    Inform.CANCELLED: _Message("The run was cancelled; this is the best integer point so far."),
}
_WITHOUT_AN_INTEGER_POINT = {
    Inform.INFEASIBLE: _Message(
        "No integer point meets the constraints; this one is rounded from a solution in fractions.",
        "Relax what is in conflict.",
    ),
    Inform.NO_BETTER_POINT: _Message(
        "No integer point was found, but none could be ruled out either.",
        "Try another start or multistart, or relax what is violated.",
    ),
    Inform.TIME_LIMIT: _Message(
        "Time ran out, and there is no integer point yet that meets the constraints.",
        "Raise time_limit, or start from such a point.",
    ),
    Inform.CANCELLED: _Message("The run was cancelled, and there is no integer point yet that meets the constraints."),
}


def compose_message(
    problem: Problem, outcome: Outcome, diagnosis: Diagnosis | None, check: JacobianCheck | None, feasible: bool
) -> str:
    if not problem.has_objective and outcome.inform in SUCCESSES:
        message = _Message(GOAL_MET, "If other points do too, another start may lead to one of them.")
    else:
        message = _of_integers(problem, outcome, feasible) or _of_fractions(problem, outcome, diagnosis, feasible)
    if outcome.inform is Inform.CANNOT_START and stops_the_run(problem, check):
        message = message._replace(advice="Correct the jacobian, or remove it.")
    return " ".join(filter(None, (message.event, diagnosis.summary if diagnosis else "", message.advice)))


def _of_integers(problem: Problem, outcome: Outcome, feasible: bool) -> _Message | None:
    """None where the words for a continuous problem serve."""
    if problem.integer is None:
        return None
    if outcome.inform is Inform.OPTIMAL and not math.isnan(bound_and_gap(outcome)[0]):
        complete = "The search is complete: no integer point is better than this one by more than the gap"
        return _Message(
            complete + (", so it is the global optimum." if outcome.optimality is Optimality.GLOBAL else ".")
        )
    return (_WITH_AN_INTEGER_POINT if feasible else _WITHOUT_AN_INTEGER_POINT).get(outcome.inform)


def _of_fractions(problem: Problem, outcome: Outcome, diagnosis: Diagnosis | None, feasible: bool) -> _Message:
    inform = outcome.inform
    event, advice = _OPTIMAL[outcome.optimality] if inform is Inform.OPTIMAL else _OTHERS[inform]
    if outcome.optimality is Optimality.LOCAL and problem.options.starts > 1:
        advice = "It is the best of those in local_optima; more starts may find others."
    elif inform is Inform.NO_BETTER_POINT:
        advice = _ADVICE_WHEN_STUCK.get(
            problem.derivatives, DOUBTS[outcome.doubt.reason].advice if outcome.doubt else advice
        )
        if not feasible:
            event = "No feasible point was found, but the constraints could not be shown to be in conflict."
    elif inform is Inform.INFEASIBLE and outcome.is_proved_infeasible:
        kind = "linear" if diagnosis and _are_linear(problem, diagnosis) else "convex"
        advice = f"These constraints are {kind}, so no other start can help. Relax one of them, or a bound."
    return _Message(event, advice)


def _are_linear(problem: Problem, diagnosis: Diagnosis) -> bool:
    if problem.formulas is None:
        return True
    functions = problem.formulas.functions
    curved = functions.jacobian_pattern.rows[functions.varying]
    curved = curved[curved < len(problem.g_bounds.lower)]
    # The first of very many rows are not all that take part.
    if not 0 < len(diagnosis.rows) < MOST_LISTED:
        return not len(curved)
    return not np.isin(problem.layout.rows(np.array([row.index for row in diagnosis.rows])), curved).any()
