"""The derivatives of the solution by the parameters that a problem names in `sensitivity`."""

from contextlib import suppress

import numpy as np

from solver.analysis.outputs import flat_outputs, named_outputs
from solver.analysis.sensitivity.rates import Bracket
from solver.analysis.sensitivity.saddle_system import IrregularError
from solver.analysis.sensitivity.trend import Conditions, Trend
from solver.analysis.variants.rereading import Variants
from solver.analysis.variants.solving import solve_cold, solve_warm, with_integers_fixed
from solver.base.deadline import Deadline
from solver.base.errors import InputError
from solver.base.model import Mask, Vector
from solver.base.outcome import SUCCESSES
from solver.base.text import quoted
from solver.reading.problem import Problem
from solver.results.answers import Sensitivity
from solver.results.attempt import Attempt

# As shares of the parameter: the steps for differences of the formulas, the one for differences of solutions, and how
# near a change of the active set earns a warning.
_SHORT_STEP = 1e-5
_LONG_STEP = 0.1
_STEP_OF_SOLVES = 1e-4
_NEAR = 0.01
# A parameter so small that its own size may say nothing of the terms beside it is also moved by this much.
_PLAIN_STEP = 1e-4
# Slopes that differ by more than this share have a corner between them: close by, and as far off as `_NEAR`.
_CORNER = 0.01
_CORNER_NEAR = 0.1
_STOPPED = "the run was stopped first"


class _UnknownError(Exception):
    """The message completes 'There is no sensitivity to p, because ...'."""


def sensitivities(variants: Variants, best: Attempt, deadline: Deadline) -> tuple[dict[str, Sensitivity], list[str]]:
    """By parameter, and warnings."""
    problem = variants.problem
    assert problem.questions is not None
    found = {}
    warnings = list[str]()
    conditions = None
    x = best.point.x
    solved = best.outcome.inform in SUCCESSES
    with np.errstate(all="ignore"):
        if solved and not deadline():
            with suppress(IrregularError):
                conditions = Conditions(variants.read_afresh({}), best.outcome, x)
        for name in problem.questions.sensitivity:
            parameter = _Parameter(variants, name, best, deadline, warnings)
            try:
                if not solved:
                    raise _UnknownError("the run did not reach an optimum")
                trend = parameter.by_conditions(conditions) or parameter.by_solving()
            except _UnknownError as error:
                warnings.append(f"There is no sensitivity to {quoted(name)}, because {error}.")
                trend = Trend(np.nan, x * np.nan, flat_outputs(problem, x) * np.nan)
            found[name] = Sensitivity(
                objective=trend.objective + 0.0,
                values=problem.layout.variables.by_name(trend.x + 0.0),
                outputs=named_outputs(problem, trend.outputs + 0.0),
                lower=parameter.value - trend.room_below,
                upper=parameter.value + trend.room_above,
            )
    return found, warnings


class _Parameter:
    def __init__(self, variants: Variants, name: str, best: Attempt, deadline: Deadline, warnings: list[str]) -> None:
        self._variants = variants
        self._problem = variants.problem
        self._name = name
        self._x = best.point.x
        self._deadline = deadline
        self._warnings = warnings
        self.value = float(self._problem.scope.parameters[name])
        self._size = abs(self.value) or 1.0

    def by_conditions(self, conditions: Conditions | None) -> Trend | None:
        """None where the optimality conditions do not say what a rise does."""
        step = _SHORT_STEP * self._size
        long_step = _LONG_STEP * self._size
        if conditions is None or (shortest := self._bracket(step)) is None:
            return None
        longer = map(self._bracket, [long_step, _PLAIN_STEP] if long_step < _PLAIN_STEP else [long_step])
        try:
            trend = conditions.trend([shortest, *filter(None, longer)])
        except IrregularError:
            return None
        if trend.room_above < 0.01 * step:
            return None
        room, verb = min((trend.room_below, "falls"), (trend.room_above, "rises"))
        if room <= _NEAR * self._size:
            self._warn(f"{verb} by about {room:.3g}" if room >= 0.01 * step else f"{verb} at all")
        return trend

    def by_solving(self) -> Trend:
        """Slopes between solutions, which need no smoothness. At a corner, those of a rise."""
        step = _STEP_OF_SOLVES * self._size
        near = _NEAR * self._size
        far_rise = self._slopes(near, None)
        far_fall = self._slopes(-near, None)
        # From the old solution, so short a step could be within the solver's tolerance, and seem to change nothing.
        rise = self._slopes(step, far_rise)
        fall = self._slopes(-step, far_fall)
        slopes = fall if rise is None else rise
        if slopes is None:
            raise _UnknownError("the problem has no optimum, or is not valid, once that moves a little")
        if fall is None or rise is None or self._differ(rise, fall, _CORNER).any():
            self._warn("rises at all" if rise is None else "falls at all")
            slopes = self._confirmed(slopes, -step if rise is None else step)
        else:
            slopes = (rise + fall) / 2
            for verb, far in (("rises", far_rise), ("falls", far_fall)):
                if far is None or self._differ(far, slopes, _CORNER_NEAR).any():
                    self._warn(f"{verb} by {near:.3g}")
        of_x, of_outputs = np.split(slopes[1:], [len(self._x)])
        return Trend(float(slopes[0]), of_x, of_outputs)

    def _confirmed(self, slopes: Vector, move: float) -> Vector:
        """One side alone cannot tell a slope from a jump, but a shorter move can."""
        closer = self._slopes(move / 8, slopes)
        if closer is None or (jumps := self._differ(closer, slopes, _CORNER_NEAR))[0]:
            raise _UnknownError("the solution jumps when that moves")
        if jumps.any():
            self._warnings.append(f"Some values jump when {quoted(self._name)} moves, and have no sensitivity to it.")
        return np.where(jumps, np.nan, closer)

    def _warn(self, change: str) -> None:
        self._warnings.append(
            f"The active set is about to change: if {quoted(self._name)} {change}, "
            "the solution changes course, and this sensitivity no longer applies."
        )

    def _moved(self, move: float) -> Problem | None:
        """None where that makes no problem, or one of another shape."""
        if self._deadline():
            raise _UnknownError(_STOPPED)
        try:
            variant = self._variants.read({self._name: self.value + move})
        except InputError:
            return None
        return variant if _shapes(variant) == _shapes(self._problem) else None

    def _bracket(self, step: float) -> Bracket | None:
        below = self._moved(-step)
        above = self._moved(step)
        return Bracket(step, below, above) if below and above else None

    def _slopes(self, move: float, expected: Vector | None) -> Vector | None:
        """Of the objective, `x` and the outputs."""
        if (variant := self._moved(move)) is None:
            return None
        start = self._x if expected is None else self._x + move * expected[1 : len(self._x) + 1]
        continuous = with_integers_fixed(variant, self._x)
        there = solve_warm(continuous, start, self._deadline)
        if there.outcome.inform not in SUCCESSES and not self._deadline():
            [there] = solve_cold(continuous, self._deadline)
        if self._deadline():
            raise _UnknownError(_STOPPED)
        if there.outcome.inform not in SUCCESSES:
            return None
        return (_solution(variant, there.point.x) - _solution(self._problem, self._x)) / move

    def _differ(self, one: Vector, other: Vector, share: float) -> Mask:
        steepest = np.abs(one[1 : len(self._x) + 1]).max()
        noise = 1e-4 * np.abs(_solution(self._problem, self._x)) / self._size + 0.1 * share * steepest
        differ: Mask = np.abs(one - other) > share * np.maximum(np.abs(one), np.abs(other)) + noise
        return differ


def _solution(problem: Problem, x: Vector) -> Vector:
    return np.concatenate([problem.values(x)[-1:], x, flat_outputs(problem, x)])


def _shapes(problem: Problem) -> object:
    outputs = problem.questions.outputs if problem.questions else None
    return problem.size, outputs.shapes if outputs else None
