"""A short way to the solution with other parameters, where those are numbers that only the objective uses.

So it is with an aversion to risk, a price or a penalty. Each becomes a variable that its bounds fix, so that one
compiled model serves for all their values.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver.analysis.variants.mentions import Mentions, words_in
from solver.analysis.variants.solving import solve_warm
from solver.base.deadline import Deadline
from solver.base.errors import InputError
from solver.base.model import Bounds, Vector
from solver.base.outcome import SUCCESSES
from solver.formulas.graph.operators import Op
from solver.formulas.graph.series import SMOOTH
from solver.reading.forms import read_problem
from solver.reading.problem import Problem
from solver.results.attempt import Attempt

# A kink is made smooth only under a constant weight, and a variable exponent needs a positive base.
_HARMLESS = {Op.INPUT, Op.ROW, Op.DATA_SUM, *SMOOTH} - {Op.POWER}


@dataclass(frozen=True)
class PinnedWeights:
    """The last variables of `wider` are the parameters of these `names`."""

    wider: Problem
    names: list[str]

    def solve(self, parameters: Mapping[str, Any], near: Vector, deadline: Deadline) -> Attempt | None:
        """In the user's variables. None if a weight is missing, or if it finds no optimum."""
        n = len(near)
        wider = self.wider
        weights = [parameters[name] for name in self.names]
        if not all(isinstance(weight, float) and math.isfinite(weight) for weight in weights):
            return None
        lower, upper, start, near = (
            np.append(vector[:n], weights) for vector in (wider.x_bounds.lower, wider.x_bounds.upper, wider.start, near)
        )
        attempt = solve_warm(replace(wider, x_bounds=Bounds(lower, upper), start=start), near, deadline)
        if attempt.outcome.inform not in SUCCESSES:
            return None
        return replace(attempt, point=replace(attempt.point, x=attempt.point.x[:n]))


def find_pinned_weights(problem: Problem, mentions: Mentions, names: Collection[str]) -> PinnedWeights | None:
    """None unless that leaves the problem as easy as it was."""
    assert problem.questions is not None
    document = problem.questions.document
    values = {name: problem.scope.parameters[name] for name in sorted(names)}
    if problem.fit or problem.integer is not None or problem.options.starts > 1 or not values:
        return None
    if "variables" not in document or document.keys() & {"jacobian", "linear"}:
        return None
    elsewhere = words_in([*(source.text for source in problem.constraint_texts), *problem.questions.output_names])
    if elsewhere & mentions.depending_on(names) or not all(isinstance(value, float) for value in values.values()):
        return None
    # A variable may read otherwise than a constant, as an axis does. The two readings are compared at odd values.
    odd = {name: 1.37 * value + 0.061 for name, value in values.items()}
    variables = [*document["variables"], *({"name": name, "start": value} for name, value in odd.items())]
    others = {name: value for name, value in document["parameters"].items() if name not in values}
    try:
        wider, plain = (
            read_problem({**document, "outputs": None, **fields}, problem.limits)
            for fields in ({"variables": variables, "parameters": others}, {"parameters": others | odd})
        )
    except InputError:
        return None
    assert wider.formulas is not None
    functions = wider.formulas.functions
    operators = {step.operator for series in functions.series for step in series.steps()}
    if not _HARMLESS.issuperset([*operators, *np.unique(functions.graph.operators).tolist()]):
        return None
    same = np.allclose(wider.values(wider.start), plain.values(plain.start), rtol=1e-12, atol=0)
    return PinnedWeights(wider, list(values)) if same else None
