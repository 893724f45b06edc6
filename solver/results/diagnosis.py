"""Why a run did not succeed, in the user's own names."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from solver.base.model import Bounds, Indices, Vector
from solver.base.outcome import SUCCESSES, Doubt, Inform, Outcome, Reason, Status
from solver.base.text import figure, listed, quoted
from solver.certificate.feasibility import Measurement
from solver.modelling.checking import JacobianCheck
from solver.reading.problem import Problem
from solver.results.doubts import DOUBTS

MOST_LISTED = 100
_MOST_NAMED = 5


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
    if not point.feasible:
        return _remaining_violation(problem, point, outcome.doubt)
    return _doubt(problem, outcome.doubt, point) if outcome.doubt else _remaining_slope(problem, outcome, point)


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


def _remaining_violation(problem: Problem, point: Measurement, doubt: Doubt | None) -> Diagnosis:
    violated = _worst_first(np.flatnonzero(point.violated), point.violations)
    names = _name_rows(problem, violated) or "a bound"
    summary = f"The point is not feasible: it violates {names} by up to {figure(point.max_violation)}."
    if doubt is not None and doubt.reason in (Reason.UNSETTLED_VIOLATION, Reason.ROUNDING):
        summary += f" {DOUBTS[doubt.reason].finding}"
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
        for row in rows[:MOST_LISTED].tolist()
    ]


def _variables(problem: Problem, point: Measurement, columns: Indices) -> list[Culprit]:
    names = problem.layout.x_names
    bounds = problem.x_bounds
    return [Culprit(j, names[j], *_state(point.x, bounds, j)) for j in columns[:MOST_LISTED].tolist()]


def _state(values: Vector, bounds: Bounds, index: int) -> tuple[float, float, float]:
    return float(values[index]), float(bounds.lower[index]), float(bounds.upper[index])
