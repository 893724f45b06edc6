"""Why a run did not succeed, in the user's own names, and what to try next."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from solver.base.model import Bounds, Indices, Vector
from solver.base.outcome import SUCCESSES, Doubt, Inform, Outcome, Status
from solver.base.text import figure, listed, quoted
from solver.certificate.feasibility import Measurement
from solver.modelling.checking import JacobianCheck
from solver.options.resolving import Origin
from solver.reading.problem import Problem
from solver.results.doubts import DOUBTS
from solver.results.goal_messages import goal_message
from solver.results.integer_messages import integer_message

_MOST_LISTED = 100
_MOST_NAMED = 5

# What happened, and what to do about it. The diagnosis goes between the two.
_MESSAGES = {
    Inform.OPTIMAL: (
        "The Kuhn-Tucker conditions hold, so this is a local optimum.",
        "If the problem may have several, multistart looks for a better one.",
    ),
    Inform.SMALL_CHANGE: (
        "The objective has stopped changing, so this is probably a local optimum.",
        "For more certainty, lower epstop or raise nstop.",
    ),
    Inform.NO_BETTER_POINT: (
        "No better point was found, but this one could not be shown to be optimal.",
        "Look for kinks or noise in the functions, or try another start.",
    ),
    Inform.SEARCH_LIMIT: (
        "The limit on line searches was reached.",
        "Raise limser or limser_p1, or start again from this point.",
    ),
    Inform.UNBOUNDED: (
        "The objective is unbounded.",
        "Add the missing bound or constraint, and check the choice of minimize or maximize.",
    ),
    Inform.INFEASIBLE: (
        "No feasible point was found; this is the least violated one.",
        "Relax what is in conflict or, if you believe the problem feasible, try another start or multistart.",
    ),
    Inform.DEGENERATE: (
        "The run stalled at a degenerate point, which may be close to optimal.",
        "Remove redundant constraints, raise idglim, or try another start.",
    ),
    Inform.TIME_LIMIT: (
        "Time ran out; this is the best point so far.",
        "Raise time_limit, or start again from this point.",
    ),
    Inform.CANCELLED: ("The run was cancelled; this is the best point so far.", "Start from this point to carry on."),
    Inform.CANNOT_START: ("The run could not start.", "Mend that, or give a start and bounds that avoid it."),
}
_ADVICE_WHEN_STUCK = {
    Origin.SUPPLIED: "Set ckgrad to 1 to check the supplied jacobian, or try another start.",
    Origin.DIFFERENCES: "Try central differences (kderiv 1), exact derivatives or another start.",
}


@dataclass(frozen=True)
class Culprit:
    """A function or a variable, with its position in `g` or `x`."""

    index: int
    name: str
    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Diagnosis:
    summary: str
    rows: list[Culprit] = field(default_factory=list)
    variables: list[Culprit] = field(default_factory=list)
    # The formula at fault, if there is one.
    pointer: str | None = None
    column: int | None = None


def compose_message(
    problem: Problem, inform: Inform, diagnosis: Diagnosis | None, check: JacobianCheck | None, feasible: bool
) -> str:
    event, advice = _MESSAGES[inform]
    if (not problem.has_objective and (words := goal_message(inform))) or (
        problem.integer is not None and (words := integer_message(inform, feasible))
    ):
        event, advice = words
    elif inform is Inform.NO_BETTER_POINT:
        advice = _ADVICE_WHEN_STUCK.get(problem.derivatives, advice)
    elif inform is Inform.CANNOT_START and stops_the_run(problem, check):
        advice = "Correct the jacobian, or remove it."
    elif inform is Inform.OPTIMAL and problem.options.starts > 1:
        advice = "It is the best of those in local_optima; more starts may find others."
    if inform is Inform.INFEASIBLE and diagnosis and _is_linear_conflict(problem, diagnosis):
        advice = "These constraints are linear, so no other start can help. Relax one of them, or a bound."
    return f"{event} {diagnosis.summary} {advice}" if diagnosis else f"{event} {advice}"


def _is_linear_conflict(problem: Problem, diagnosis: Diagnosis) -> bool:
    if problem.formulas is None:
        return False
    functions = problem.formulas.functions
    curved = functions.jacobian_pattern.rows[functions.varying]
    curved = curved[curved < len(problem.g_bounds.lower)]
    # The rows that a rounded point violates, or the first of very many, are not all that take part.
    if problem.integer is not None or not 0 < len(diagnosis.rows) < _MOST_LISTED:
        return not len(curved)
    return not np.isin(problem.layout.rows(np.array([row.index for row in diagnosis.rows])), curved).any()


def stops_the_run(problem: Problem, check: JacobianCheck | None) -> bool:
    return check is not None and check.wrong_count > 0 and problem.options.check_derivatives == 2


def diagnose(problem: Problem, outcome: Outcome, point: Measurement, check: JacobianCheck | None) -> Diagnosis | None:
    """None for a success."""
    if outcome.inform in SUCCESSES:
        return None
    if check and stops_the_run(problem, check):
        return Diagnosis(check.summary, pointer=check.wrong[0].pointer or "/jacobian")
    if outcome.inform is Inform.UNBOUNDED:
        return _runaway(problem, outcome, point)
    if outcome.inform is Inform.INFEASIBLE:
        return _conflict(problem, outcome, point)
    if outcome.inform in (Inform.CANNOT_START, Inform.NO_BETTER_POINT) and (found := _undefined(problem, point)):
        return found
    if outcome.inform is Inform.CANNOT_START:
        return Diagnosis("A derivative is undefined at the start and near it.")
    if outcome.doubt is not None and point.feasible:
        return _doubt(problem, outcome.doubt, point)
    return _remaining_slope(problem, outcome, point) if point.feasible else _remaining_violation(problem, point)


def _doubt(problem: Problem, doubt: Doubt, point: Measurement) -> Diagnosis:
    variables = _variables(problem, point, doubt.variables)
    names = _name_some(variables, len(doubt.variables), lambda item: quoted(item.name))
    concerns = f" This concerns {names}." if variables else ""
    return Diagnosis(f"{DOUBTS[doubt.reason].finding}{concerns}", variables=variables)


def _undefined(problem: Problem, point: Measurement) -> Diagnosis | None:
    fault = problem.explain_undefined(point.x)
    if fault is None:
        return None
    place = f"{fault.pointer}, column {fault.column}" if fault.column else fault.pointer
    rows = _rows(problem, point, np.flatnonzero(~np.isfinite(point.g[:-1])))
    return Diagnosis(f"In {place}: {fault.message.rstrip('.')}.", rows, [], fault.pointer, fault.column)


def _runaway(problem: Problem, outcome: Outcome, point: Measurement) -> Diagnosis:
    runaways = outcome.runaway_variables
    if not len(runaways):
        runaways = np.argmax(np.abs(point.x - problem.start), keepdims=True)
    variables = _variables(problem, point, runaways)
    names = _name_some(variables, len(runaways), lambda item: f"{quoted(item.name)} (now {figure(item.value)})")
    return Diagnosis(f"Nothing holds back {names}.", variables=variables)


def _conflict(problem: Problem, outcome: Outcome, point: Measurement) -> Diagnosis:
    involved = _worst_first(np.union1d(outcome.conflicting_rows, np.flatnonzero(point.violated)), point.violations)
    rows = _rows(problem, point, involved)
    variables = _variables(problem, point, outcome.conflicting_variables)
    parts = [_name_rows(problem, involved)] if rows else []
    if variables:
        parts.append(_name_some(variables, len(outcome.conflicting_variables), _describe_bound))
    conflict = f"These cannot all hold: {'; '.join(parts)}. " if parts else ""
    return Diagnosis(f"{conflict}The largest violation is {figure(point.max_violation)}.", rows, variables)


def _describe_bound(variable: Culprit) -> str:
    is_lower = abs(variable.value - variable.lower) <= abs(variable.value - variable.upper)
    side, bound = ("lower", variable.lower) if is_lower else ("upper", variable.upper)
    return f"the {side} bound {figure(bound)} of {quoted(variable.name)}"


def _remaining_violation(problem: Problem, point: Measurement) -> Diagnosis:
    violated = _worst_first(np.flatnonzero(point.violated), point.violations)
    names = _name_rows(problem, violated) or "a bound"
    summary = f"The point is not feasible: it violates {names} by up to {figure(point.max_violation)}."
    return Diagnosis(summary, _rows(problem, point, violated))


def _remaining_slope(problem: Problem, outcome: Outcome, point: Measurement) -> Diagnosis:
    if problem.integer is not None and outcome.inform is not Inform.NO_BETTER_POINT:
        # What is left to do lies in the choice of the integers, of which slopes say nothing.
        return Diagnosis("The point is feasible.")
    slopes = np.abs(outcome.reduced_gradient)
    moving = _worst_first(np.flatnonzero((outcome.x_status == Status.SUPERBASIC) & (slopes > 0)), slopes)
    variables = _variables(problem, point, moving[:_MOST_NAMED])
    steepest = f", and the objective is steepest in {quoted(variables[0].name)}" if variables else ""
    return Diagnosis(f"The point is feasible{steepest}.", variables=variables)


def _worst_first(indices: Indices, badness: Vector) -> Indices:
    return indices[np.argsort(-badness[indices], kind="stable")]


def _name_rows(problem: Problem, rows: Indices) -> str:
    """A constraint without a name is best known by its formula."""
    layout = problem.layout
    texts = problem.constraint_texts
    names = []
    for row in rows[:_MOST_NAMED].tolist():
        name = layout.row_name(row)
        block = layout.constraints.block_of(row)
        if layout.constraints.names[block]:
            names.append(quoted(name))
        else:
            names.append(f"{name} ({quoted(texts[block].text)})" if texts else name)
    return listed(names, len(rows))


def _name_some(culprits: list[Culprit], total: int, describe: Callable[[Culprit], str]) -> str:
    return listed([describe(culprit) for culprit in culprits[:_MOST_NAMED]], total)


def _rows(problem: Problem, point: Measurement, rows: Indices) -> list[Culprit]:
    layout = problem.layout
    bounds = problem.g_bounds
    return [
        Culprit(layout.position(row), layout.row_name(row), *_state(point.g, bounds, row))
        for row in rows[:_MOST_LISTED].tolist()
    ]


def _variables(problem: Problem, point: Measurement, columns: Indices) -> list[Culprit]:
    names = problem.layout.x_names
    bounds = problem.x_bounds
    return [Culprit(j, names[j], *_state(point.x, bounds, j)) for j in columns[:_MOST_LISTED].tolist()]


def _state(values: Vector, bounds: Bounds, index: int) -> tuple[float, float, float]:
    return float(values[index]), float(bounds.lower[index]), float(bounds.upper[index])
