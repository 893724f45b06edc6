"""Solving the problem again for each of its `scenarios`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from solver.analysis.fit.statistics import describe_fit
from solver.analysis.outputs import outputs_at
from solver.analysis.scenarios.sweeps import Sweep
from solver.analysis.variants.rereading import Variants
from solver.analysis.variants.solving import solve_cold, solve_warm
from solver.base.deadline import Deadline
from solver.base.errors import InputError
from solver.base.model import Vector
from solver.base.outcome import INTERRUPTIONS, SUCCESSES, Inform, Optimality
from solver.base.text import listed
from solver.reading.problem import Problem
from solver.results.answers import Scenario
from solver.results.attempt import Attempt
from solver.results.diagnosis import diagnose
from solver.results.messages import compose_message
from solver.results.optima import best_attempt
from solver.results.tree_outcome import bound_and_gap

_NEVER_BEGUN = {
    Inform.TIME_LIMIT: "Time ran out before this scenario was begun. Raise time_limit, which covers them all.",
    Inform.CANCELLED: "The run was cancelled before this scenario was begun.",
}
# A line through two solutions is trusted for this many times the distance between them.
_EXTRAPOLATION_REACH = 2.5
# Two solves that end at one optimum agree in the objective to about this share.
_SAME_OBJECTIVE = 1e-6


class _Solved(NamedTuple):
    """A solution at a position along a sweep."""

    position: float
    x: Vector


def solve_sweep(variants: Variants, written: Attempt, sweep: Sweep, deadline: Deadline) -> dict[int, Scenario]:
    """The scenarios by their index. `written` is the run on the problem as it was written."""
    questions = variants.problem.questions
    assert questions is not None
    known = []
    if sweep.written_position is not None and written.outcome.inform in SUCCESSES:
        known.append(_Solved(sweep.written_position, written.point.x))
    scenarios = {}
    unproved = []
    for index, position in zip(sweep.scenarios, sweep.positions, strict=True):
        if reason := deadline():
            scenarios[index] = never_begun(reason)
            continue
        parameters = questions.scenarios[index]
        followed = _followed(variants, parameters, _predicted(known, position), deadline) if known else None
        scenarios[index], attempt = followed or _alone(variants, parameters, deadline)
        if attempt is not None and attempt.outcome.inform in SUCCESSES:
            known.append(_Solved(position, attempt.point.x))
            if followed and attempt.outcome.optimality is not Optimality.GLOBAL:
                unproved.append(index)

    # A sweep can follow a local optimum on past where the user's start leads to a better one. It is then still on the
    # worse one at its end, so the scenarios are solved alone from there backwards for as long as that does better.
    for index in reversed(unproved):
        if deadline():
            break
        alone, _ = _alone(variants, questions.scenarios[index], deadline)
        if not _is_better(alone, scenarios[index], variants.problem.options.maximize):
            break
        scenarios[index] = alone
    return scenarios


def never_begun(inform: Inform) -> Scenario:
    return Scenario(inform.value, inform.name.lower(), _NEVER_BEGUN[inform])


def failure_warnings(scenarios: Sequence[Scenario]) -> list[str]:
    failed = [f"{index} ({each.status})" for index, each in enumerate(scenarios) if each.inform not in SUCCESSES]
    count = f"{len(failed):,} of {len(scenarios):,}"
    return [f"No optimum was found in {count} scenarios: {listed(failed[:5], len(failed))}."] if failed else []


def _predicted(known: Sequence[_Solved], position: float) -> Vector:
    """The secant predictor: the nearest solution, carried on along the line from the next nearest."""
    nearest, *others = sorted(known, key=lambda solved: abs(solved.position - position))
    if not others or others[0].position == nearest.position:
        return nearest.x
    share = (position - nearest.position) / (nearest.position - others[0].position)
    return nearest.x + share * (nearest.x - others[0].x) if abs(share) <= _EXTRAPOLATION_REACH else nearest.x


def _is_better(alone: Scenario, followed: Scenario, maximize: bool) -> bool:
    if not alone.feasible or alone.inform in INTERRUPTIONS:
        return False
    gain = alone.objective - followed.objective if maximize else followed.objective - alone.objective
    return gain > _SAME_OBJECTIVE * abs(followed.objective)


def _followed(
    variants: Variants, parameters: Mapping[str, Any], near: Vector, deadline: Deadline
) -> tuple[Scenario, Attempt] | None:
    """The scenario solved from `near`. None if that fails while there is time to solve it alone."""
    try:
        pinned = variants.pinned_weights(parameters)
        if pinned and (attempt := pinned.solve(parameters, near, deadline)):
            return _described(variants.problem, [attempt])
        variant = variants.read(parameters)
        attempt = solve_warm(variant, near, deadline)
    except InputError:
        return None
    return _described(variant, [attempt]) if attempt.outcome.inform in (*SUCCESSES, *INTERRUPTIONS) else None


def _alone(variants: Variants, parameters: Mapping[str, Any], deadline: Deadline) -> tuple[Scenario, Attempt | None]:
    """What the scenario gets as a request of its own. There is no attempt if its parameters make no problem."""
    try:
        variant = variants.read(parameters)
        attempts = solve_cold(variant, deadline, variant.options.starts)
    except InputError as error:
        inform = Inform.CANNOT_START
        return Scenario(inform.value, inform.name.lower(), f"These parameters make no valid problem. {error}"), None
    return _described(variant, attempts)


def _described(variant: Problem, attempts: Sequence[Attempt]) -> tuple[Scenario, Attempt]:
    """The scenario's entry in the result, and the best attempt, which it describes."""
    best = attempts[0] if len(attempts) == 1 else best_attempt(attempts, variant.options.maximize)
    outcome = best.outcome
    point = best.point
    last = attempts[-1].outcome.inform
    if last in INTERRUPTIONS:
        outcome = replace(outcome, inform=last, optimality=None, doubt=None)
    inform = outcome.inform
    fit, warnings = describe_fit(variant, outcome, point.x)
    bound, gap = bound_and_gap(outcome)
    scenario = Scenario(
        inform=inform.value,
        status=inform.name.lower(),
        message=compose_message(variant, outcome, diagnose(variant, outcome, point, None), None, point.feasible),
        objective=float(point.g[-1]),
        feasible=point.feasible,
        values=variant.layout.variables.by_name(point.x),
        multipliers=variant.layout.arrange(outcome.multipliers + 0.0, 0.0),
        outputs=outputs_at(variant, point.x),
        fit=fit,
        iterations=sum(attempt.outcome.counts["iterations"] for attempt in attempts),
        optimality=outcome.optimality and outcome.optimality.value,
        bound=bound,
        gap=gap,
        warnings=[*outcome.warnings, *warnings],
    )
    return scenario, best
