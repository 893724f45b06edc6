"""A solve from end to end: read and build once, run the engine from each start, and sum up."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from solver import formulas
from solver.analysis.follow_ups import FollowUp, FollowUps
from solver.base.deadline import Deadline
from solver.base.limits import DEFAULT_LIMITS, Limits
from solver.base.outcome import INTERRUPTIONS, Inform, Iteration, Observer
from solver.certificate.feasibility import measure
from solver.dispatch import solve_from
from solver.engine import warming as engine_warming
from solver.local import warming
from solver.local.multistart import starting_point
from solver.modelling.building import build_model
from solver.options.describing import values_in_force
from solver.options.idle import idle_in_the_run
from solver.reading.forms import read_problem
from solver.reading.nl import form as nl_form
from solver.results.attempt import Attempt
from solver.results.diagnosis import diagnose, stops_the_run
from solver.results.events import without_auxiliaries
from solver.results.log import SearchLog
from solver.results.messages import compose_message
from solver.results.optima import best_attempt, distinct_optima
from solver.results.report.sections import write_report
from solver.results.result import Result
from solver.results.statuses import function_statuses, unsolved_outcome, variable_statuses
from solver.results.tree_outcome import bound_and_gap

# LSGRG2's code for a run that cannot start and has no report to say why.
_CANNOT_START_UNREPORTED = -3


def solve(
    problem: Mapping[str, Any],
    *,
    on_iteration: Observer | None = None,
    cancelled: Callable[[], bool] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Result:
    """Solve a problem in either form. Bad input raises an `InputError`; every other ending is a `Result`.

    `on_iteration` hears of each line search. `cancelled` is polled, and stops the run once it returns True.
    """
    run = prepare(problem, limits=limits)
    attempts = []
    for index in range(run.options.starts):
        attempts.append(run.solve_start(index, on_iteration=on_iteration, cancelled=cancelled))
        if attempts[-1].outcome.inform in INTERRUPTIONS:
            break
    if not run.follow_ups:
        return run.finish(attempts)
    best = run.best(attempts)
    follow_ups = [run.solve_follow_up(index, best, cancelled=cancelled) for index in range(run.follow_ups)]
    return run.finish(attempts, follow_ups=follow_ups)


def prepare(problem: Mapping[str, Any], *, limits: Limits = DEFAULT_LIMITS) -> "Run":
    """Read and build a problem. Its time limit counts from now."""
    return Run(problem, limits)


def warm_up() -> None:
    """Load every kernel and take each path once, so that the first real solve pays for neither."""
    formulas.warm_up()
    engine_warming.warm_up()
    nl_form.warm_up()
    variables = [{"name": "x", "lower": 0, "start": 1}, {"name": "y", "start": 2}]
    solve({"variables": variables, "objective": {"minimize": "x^2 + exp(y)"}, "constraints": ["x*y >= 1"]}).to_json()
    for problem in warming.PROBLEMS:
        solve(problem)
    whole = [{"name": "n", "shape": 2, "integer": True, "lower": 0, "upper": 9}]
    solve({"variables": whole, "objective": {"minimize": "sum(exp(n))"}, "constraints": ["sum(n) >= 2.5"]})


class Run:
    """A built problem. Its starts are independent, so that other processes may each prepare it and solve some.

    So are its `follow_ups`, the sensitivities and the batches of scenarios, once the `best` start is known.
    """

    def __init__(self, document: Mapping[str, Any], limits: Limits) -> None:
        began = time.perf_counter()
        self._problem = read_problem(document, limits)
        self.options = self._problem.options
        self._ends = began + self.options.time_limit
        self._deadline = Deadline(self._ends)
        self._built = build_model(self._problem, self._deadline)
        self._follow_ups = FollowUps(self._problem) if self._problem.questions else None
        self.follow_ups = self._follow_ups.count if self._follow_ups else 0
        self._build_seconds = time.perf_counter() - began

    def solve_start(
        self,
        index: int,
        *,
        on_iteration: Observer | None = None,
        cancelled: Callable[[], bool] | None = None,
        seconds_left: float | None = None,
    ) -> Attempt:
        """Run the engine from start `index`, 0 being the given one, within what is left of the time limit."""
        problem = self._problem
        log = SearchLog()
        if stops_the_run(problem, self._built.check):
            return self._refused(index)
        start = starting_point(index, self.options.seed, problem.start, problem.x_bounds) if index else problem.start
        observe = self._observer(log, on_iteration)

        began = time.perf_counter()
        self._deadline.restart(self._ends if seconds_left is None else began + seconds_left, cancelled)
        outcome, point = solve_from(problem, self._built, start, self._deadline, observe=observe)
        return Attempt(index, outcome, point, log, time.perf_counter() - began)

    def best(self, attempts: Sequence[Attempt]) -> Attempt:
        return attempts[0] if len(attempts) == 1 else best_attempt(attempts, self.options.maximize)

    def solve_follow_up(
        self,
        index: int,
        best: Attempt,
        *,
        cancelled: Callable[[], bool] | None = None,
        seconds_left: float | None = None,
    ) -> FollowUp:
        assert self._follow_ups is not None
        self._deadline.restart(self._ends if seconds_left is None else time.perf_counter() + seconds_left, cancelled)
        return self._follow_ups.solve(index, best, self._deadline)

    def _observer(self, log: SearchLog, on_iteration: Observer | None) -> Observer | None:
        size = self._problem.size
        report = self.options.report

        def observe(iteration: Iteration) -> None:
            iteration = without_auxiliaries(iteration, size)
            if report:
                log.record(iteration)
            if on_iteration:
                on_iteration(iteration)

        return observe if report or on_iteration else None

    def _refused(self, index: int) -> Attempt:
        point = measure(self._problem, self._problem.start)
        outcome = unsolved_outcome(self._problem, point, Inform.CANNOT_START)
        return Attempt(index, outcome, point, SearchLog(), 0.0)

    def finish(
        self, attempts: Sequence[Attempt], *, cancelled: bool = False, follow_ups: Sequence[FollowUp] | None = None
    ) -> Result:
        """The result from at least one attempt. Missing parts mean that time ran out, unless `cancelled`.

        If `follow_ups` is left out, they are solved here.
        """
        problem = self._problem
        options = self.options
        check = self._built.check
        layout = problem.layout
        best = self.best(attempts)
        outcome = best.outcome
        point = best.point
        inform = self._interruption(attempts, cancelled) or outcome.inform
        if inform is not outcome.inform:
            outcome = replace(outcome, inform=inform, optimality=None, doubt=None)
        diagnosis = diagnose(problem, outcome, point, check)
        optima = distinct_optima(attempts, problem.x_bounds, options.maximize) if options.starts > 1 else []
        statistics = self._statistics(attempts)
        idle = idle_in_the_run(options, len(point.x), statistics)

        result = Result(
            title=problem.title,
            inform=_CANNOT_START_UNREPORTED if inform is Inform.CANNOT_START and not options.report else inform.value,
            status=inform.name.lower(),
            message=compose_message(problem, outcome, diagnosis, check, point.feasible),
            objective=float(point.g[-1]),
            values=layout.variables.by_name(point.x),
            feasible=point.feasible,
            max_violation=point.max_violation,
            kkt_error=float(outcome.kkt_error),
            x=point.x,
            x_names=layout.x_names,
            x_status=variable_statuses(outcome.x_status),
            # Adding 0 turns -0.0 into 0.0.
            reduced_gradient=outcome.reduced_gradient + 0.0,
            g=layout.arrange(point.g[:-1], point.g[-1]),
            g_names=layout.g_names,
            g_status=function_statuses(problem, point, outcome.g_status),
            multipliers=layout.arrange(outcome.multipliers + 0.0, 0.0),
            diagnosis=diagnosis,
            local_optima=optima,
            warnings=[*problem.warnings, *self._built.warnings, *outcome.warnings, *idle],
            statistics=statistics,
            options=values_in_force(options),
            report=None,
            optimality=outcome.optimality and outcome.optimality.value,
            method=outcome.method.value,
        )
        result.bound, result.gap = bound_and_gap(outcome)
        if self._follow_ups:
            if follow_ups is None:
                follow_ups = [self.solve_follow_up(index, best) for index in range(0 if cancelled else self.follow_ups)]
            self._follow_ups.add_answers(result, best, follow_ups, Inform.CANCELLED if cancelled else Inform.TIME_LIMIT)
        if options.report:
            result.report = write_report(problem, result, best, check)
        return result

    def _interruption(self, attempts: Sequence[Attempt], cancelled: bool) -> Inform | None:
        informs = {attempt.outcome.inform for attempt in attempts}
        if len(attempts) < self.options.starts:
            informs.add(Inform.CANCELLED if cancelled else Inform.TIME_LIMIT)
        return next((inform for inform in INTERRUPTIONS if inform in informs), None)

    def _statistics(self, attempts: Sequence[Attempt]) -> dict[str, float]:
        counts = dict(attempts[0].outcome.counts)
        for attempt in attempts[1:]:
            counts |= {name: counts.get(name, 0) + count for name, count in attempt.outcome.counts.items()}
        functions, variables = self._problem.size
        return {
            "variables": variables,
            "constraints": functions - 1,
            "jacobian_nonzeros": len(self._built.model.functions.jacobian_pattern.rows),
            "starts": len(attempts),
            **counts,
            "build_seconds": self._build_seconds,
            "solve_seconds": sum(attempt.seconds for attempt in attempts),
        }
