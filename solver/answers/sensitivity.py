"""The derivatives of the solution by the parameters that a problem names in `sensitivity`."""

from contextlib import suppress

import numpy as np

from solver.answers.outputs import outputs_at
from solver.answers.trend import Conditions, IrregularError, Trend
from solver.answers.variants import read_variant, solve_variant
from solver.base.errors import InputError
from solver.base.model import Vector
from solver.base.text import quoted
from solver.grg.outcome import SUCCESSES
from solver.reading.problem import Problem
from solver.results.answers import Named, Sensitivity
from solver.starts.attempt import Attempt
from solver.starts.deadline import Deadline

# As shares of the parameter: the step for differences of the formulas, the longer one for differences of solutions,
# and how near a change of the active set earns a warning.
_STEP, _STEP_OF_SOLVES, _NEAR = 1e-5, 1e-4, 0.01
# A change this small beside the functions has lost too many digits to rounding.
_LOST = 1e-10
# Slopes on the two sides that differ by this share make a corner.
_CORNER = 0.02


class _UnknownError(Exception):
    """The message completes 'There is no sensitivity to p, because ...'."""


def sensitivities(problem: Problem, best: Attempt, deadline: Deadline) -> tuple[dict[str, Sensitivity], list[str]]:
    """By parameter, and warnings."""
    assert problem.questions is not None
    found, warnings, conditions, x = {}, list[str](), None, best.point.x
    solved = best.outcome.inform in SUCCESSES
    with np.errstate(all="ignore"):
        if solved and not deadline():
            with suppress(IrregularError):
                conditions = Conditions(problem, best.outcome, x)
        for name in problem.questions.sensitivity:
            try:
                if not solved or deadline():
                    raise _UnknownError("the run was stopped first" if solved else "the run did not reach an optimum")
                found[name] = _Parameter(problem, name, best, warnings).sensitivity(conditions, deadline)
            except _UnknownError as error:
                warnings.append(f"There is no sensitivity to {quoted(name)}, because {error}.")
                outputs: Named = {key: value * np.nan for key, value in outputs_at(problem, x).items()}
                found[name] = Sensitivity(np.nan, problem.layout.variables.by_name(x * np.nan), outputs, np.nan, np.nan)
    return found, warnings


class _Parameter:
    def __init__(self, problem: Problem, name: str, best: Attempt, warnings: list[str]) -> None:
        self._problem, self._name, self._point, self._warnings = problem, name, best.point, warnings
        self._value = float(problem.scope.parameters[name])
        self._size = abs(self._value) or 1.0
        self._variants: dict[float, Problem | None] = {0.0: problem}

    def sensitivity(self, conditions: Conditions | None, deadline: Deadline) -> Sensitivity:
        if self._size < 1 and self._is_lost_in_rounding():
            self._size = 1.0
        step = _STEP * self._size
        below, above = self._moved(-step), self._moved(step)
        if conditions and below and above:
            with suppress(IrregularError):
                trend = conditions.trend(below, above, step)
                # With no room to rise, another active set decides what a rise does.
                if trend.room_above > 0.01 * step:
                    self._warn_if_near(trend)
                    return self._described(trend, -step, step)
        return self._by_solving(deadline)

    def _moved(self, move: float) -> Problem | None:
        """None where that makes no problem, or one of another size."""
        if move not in self._variants:
            try:
                variant = read_variant(self._problem, {self._name: self._value + move})
                self._variants[move] = variant if variant.size == self._problem.size else None
            except InputError:
                self._variants[move] = None
        return self._variants[move]

    def _is_lost_in_rounding(self) -> bool:
        """As 1e-12 is in `x + p`. Its own size is then no guide to a step."""
        if (above := self._moved(_STEP * self._size)) is None:
            return False
        x = self._point.x
        before, after = (_felt(problem, x) for problem in (self._problem, above))
        return not (np.abs(after - before) > _LOST * np.abs(before)).any()

    def _warn_if_near(self, trend: Trend) -> None:
        room, verb = min((trend.room_below, "falls"), (trend.room_above, "rises"))
        if room <= _NEAR * self._size:
            when = f"by about {room:.3g}" if room > 1e-7 * self._size else "at all"
            self._warnings.append(
                f"The active set is about to change: if {quoted(self._name)} {verb} {when}, "
                "other bounds or constraints bind, and its sensitivity no longer holds."
            )

    def _by_solving(self, deadline: Deadline) -> Sensitivity:
        """Slopes between solutions, which need no smoothness. At a corner, those of a rise."""
        step = _STEP_OF_SOLVES * self._size
        rise, fall = self._slopes(step, deadline), self._slopes(-step, deadline)
        if deadline():
            raise _UnknownError("the run was stopped first")
        if rise is not None and fall is not None and self._agree(rise, fall):
            slopes, ends = (rise + fall) / 2, (-step, step)
            near = (self._slopes(sign * _NEAR * self._size, deadline) for sign in (1, -1))
            if not all(each is not None and self._agree(each, slopes, 5 * _CORNER) for each in near):
                self._warnings.append(
                    f"The active set is about to change: the sensitivity to {quoted(self._name)} "
                    f"does not hold for a change of {_NEAR * self._size:.3g}."
                )
        elif (side := fall if rise is None else rise) is not None:
            slopes, ends = side, (-step, 0.0) if rise is None else (0.0, step)
            self._warnings.append(
                f"The active set changes at this very value of {quoted(self._name)}, "
                f"so its sensitivity holds only for a {'fall' if rise is None else 'rise'}."
            )
        else:
            raise _UnknownError("the problem has no optimum, or is not valid, once that moves a little")
        return self._described(Trend(float(slopes[-1]), slopes[:-1], np.nan, np.nan), *ends)

    def _slopes(self, move: float, deadline: Deadline) -> Vector | None:
        """Of `x` and then the objective."""
        if (variant := self._moved(move)) is None:
            return None
        here, there = self._point, solve_variant(variant, self._point.x, deadline)[-1]
        if there.outcome.inform not in SUCCESSES:
            return None
        return np.append(there.point.x - here.x, there.point.g[-1] - here.g[-1]) / move

    def _agree(self, one: Vector, other: Vector, share: float = _CORNER) -> bool:
        noise = 1e-3 * np.abs(np.append(self._point.x, self._point.g[-1])) / self._size + 1e-6 * np.abs(one).max()
        return bool((np.abs(one - other) <= share * np.maximum(np.abs(one), np.abs(other)) + noise).all())

    def _described(self, trend: Trend, low: float, high: float) -> Sensitivity:
        """The outputs are differenced along the trend, between two moves of the parameter."""
        before, after = (
            outputs_at(self._moved(move) or self._problem, self._point.x + move * trend.x) for move in (low, high)
        )
        return Sensitivity(
            objective=trend.objective + 0.0,
            values=self._problem.layout.variables.by_name(trend.x + 0.0),
            outputs={name: _slope(before[name], after[name], high - low) for name in before},
            lower=self._value - trend.room_below,
            upper=self._value + trend.room_above,
        )


def _felt(problem: Problem, x: Vector) -> Vector:
    """All through which a parameter can act at `x`."""
    assert problem.formulas is not None
    gradient = problem.formulas.functions.gradient(x, np.ones(problem.size[0]))
    return np.concatenate([problem.values(x), problem.g_bounds.lower, problem.g_bounds.upper, gradient])


def _slope(before: float | Vector, after: float | Vector, run: float) -> float | Vector:
    return (after - before) / run if np.shape(before) == np.shape(after) else before * np.nan
