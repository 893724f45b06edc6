"""Solving the problem again for each of its `scenarios`."""

from collections.abc import Mapping, Sequence
from typing import Any

from solver.analysis.fit.statistics import describe_fit
from solver.analysis.outputs import outputs_at
from solver.analysis.scenarios.neighbours import Neighbours
from solver.analysis.variants.rereading import Variants
from solver.analysis.variants.solving import solve_variant
from solver.base.deadline import Deadline
from solver.base.errors import InputError
from solver.base.model import Indices, Matrix, Vector
from solver.base.outcome import INTERRUPTIONS, SUCCESSES, Inform
from solver.base.text import listed
from solver.reading.problem import Problem
from solver.results.answers import Scenario
from solver.results.attempt import Attempt
from solver.results.diagnosis import compose_message, diagnose
from solver.results.optima import best_attempt
from solver.results.tree_outcome import bound_and_gap

_NEVER_BEGUN = {
    Inform.TIME_LIMIT: "Time ran out before this scenario was begun. Raise time_limit, which covers them all.",
    Inform.CANCELLED: "The run was cancelled before this scenario was begun.",
}


def solve_batch(
    variants: Variants, written: Attempt, batch: Indices, places: Matrix, deadline: Deadline
) -> dict[int, Scenario]:
    """By index. `written` is the run on the problem as it was written."""
    questions = variants.problem.questions
    assert questions is not None
    neighbours = Neighbours()
    solved = {}
    if written.outcome.inform in SUCCESSES:
        neighbours.add(places[-1], written.point.x)
    for index in batch.tolist():
        if reason := deadline():
            solved[index] = never_begun(reason)
            continue
        near = neighbours.guess(places[index])
        solved[index], solution = _solve(variants, questions.scenarios[index], near, deadline)
        if solution is not None:
            neighbours.add(places[index], solution)
    return solved


def never_begun(inform: Inform) -> Scenario:
    return Scenario(inform.value, inform.name.lower(), _NEVER_BEGUN[inform])


def failure_warnings(scenarios: Sequence[Scenario]) -> list[str]:
    failed = [f"{index} ({each.status})" for index, each in enumerate(scenarios) if each.inform not in SUCCESSES]
    count = f"{len(failed):,} of {len(scenarios):,}"
    return [f"No optimum was found in {count} scenarios: {listed(failed[:5], len(failed))}."] if failed else []


def _attempts(
    variants: Variants, parameters: Mapping[str, Any], near: Vector | None, deadline: Deadline
) -> tuple[Problem, list[Attempt]]:
    """With the problem that describes them."""
    pinned = variants.pinned_weights(parameters)
    if pinned and near is not None and (attempt := pinned.solve(parameters, near, deadline)):
        return variants.problem, [attempt]
    variant = variants.read(parameters)
    return variant, solve_variant(variant, near, deadline, variant.options.starts)


def _solve(
    variants: Variants, parameters: Mapping[str, Any], near: Vector | None, deadline: Deadline
) -> tuple[Scenario, Vector | None]:
    """The scenario, and its `x` if that is optimal."""
    try:
        variant, attempts = _attempts(variants, parameters, near, deadline)
    except InputError as error:
        inform = Inform.CANNOT_START
        return Scenario(inform.value, inform.name.lower(), f"These parameters make no valid problem. {error}"), None
    best = attempts[0] if len(attempts) == 1 else best_attempt(attempts, variant.options.maximize)
    outcome = best.outcome
    point = best.point
    last = attempts[-1].outcome.inform
    inform = last if last in INTERRUPTIONS else outcome.inform
    fit, warnings = describe_fit(variant, outcome, point.x)
    bound, gap = bound_and_gap(outcome)
    scenario = Scenario(
        inform=inform.value,
        status=inform.name.lower(),
        message=compose_message(variant, inform, diagnose(variant, outcome, point, None), None, point.feasible),
        objective=float(point.g[-1]),
        feasible=point.feasible,
        values=variant.layout.variables.by_name(point.x),
        multipliers=variant.layout.arrange(outcome.multipliers + 0.0, 0.0),
        outputs=outputs_at(variant, point.x),
        fit=fit,
        iterations=sum(attempt.outcome.counts["iterations"] for attempt in attempts),
        bound=bound,
        gap=gap,
        warnings=[*outcome.warnings, *warnings],
    )
    return scenario, point.x if inform in SUCCESSES else None
