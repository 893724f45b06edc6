"""The work that needs the problem's own solution first, in parts that different processes may do."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from solver.analysis.fit.statistics import describe_fit
from solver.analysis.outputs import outputs_at
from solver.analysis.scenarios import sweeps
from solver.analysis.scenarios.batch import failure_warnings, never_begun, solve_sweep
from solver.analysis.sensitivity.parameters import sensitivities
from solver.analysis.variants.rereading import Variants
from solver.base.deadline import Deadline
from solver.base.outcome import Inform
from solver.reading.problem import Problem
from solver.results.answers import Scenario, Sensitivity
from solver.results.attempt import Attempt
from solver.results.result import Result


@dataclass(frozen=True)
class FollowUp:
    """A batch of scenarios by their index, or the sensitivities. It can be pickled."""

    scenarios: dict[int, Scenario] = field(default_factory=dict)
    sensitivity: dict[str, Sensitivity] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class FollowUps:
    """The sensitivities come first, so that scenarios cannot use up their time."""

    def __init__(self, problem: Problem) -> None:
        assert problem.questions is not None
        self._problem = problem
        self._questions = problem.questions
        self._variants = Variants(problem)
        self._batches = sweeps.batches(problem)
        self._first_batch = 1 if self._questions.sensitivity else 0
        self.count = self._first_batch + len(self._batches)

    def solve(self, index: int, best: Attempt, deadline: Deadline) -> FollowUp:
        if index < self._first_batch:
            found, warnings = sensitivities(self._variants, best, deadline)
            return FollowUp(sensitivity=found, warnings=warnings)
        scenarios: dict[int, Scenario] = {}
        for sweep in self._batches[index - self._first_batch]:
            scenarios |= solve_sweep(self._variants, best, sweep, deadline)
        return FollowUp(scenarios)

    def add_answers(self, result: Result, best: Attempt, parts: Sequence[FollowUp], shortfall: Inform) -> None:
        """`shortfall` is why any part is missing."""
        problem = self._problem
        x = best.point.x
        result.outputs = outputs_at(problem, x)
        result.fit, warnings = describe_fit(problem, best.outcome, x)
        if self._questions.sensitivity and not any(part.sensitivity for part in parts):
            parts = [self.solve(0, best, Deadline(ends=0.0)), *parts]
        result.sensitivity = {name: found for part in parts for name, found in part.sensitivity.items()}
        solved = {index: scenario for part in parts for index, scenario in part.scenarios.items()}
        result.scenarios = [solved.get(k) or never_begun(shortfall) for k in range(len(self._questions.scenarios))]
        result.warnings += warnings
        result.warnings += [warning for part in parts for warning in part.warnings]
        result.warnings += failure_warnings(result.scenarios)
