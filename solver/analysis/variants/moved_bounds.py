"""A short way to the problem with other parameters, where those only set the bounds of constraints.

So it is with the target of a frontier, a budget or a demand. The functions stay as they were compiled, with all their
derivatives, and only the constant sides of the relations concerned are read again.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver.analysis.variants.mentions import Mentions, key_of, split_relation, words_in
from solver.base.errors import InvalidProblemError
from solver.base.model import Bounds, Indices
from solver.formulas import Scope, Source, compile_formulas
from solver.reading.problem import Problem

# A name in one of these is no use of it, or is looked at apart.
_PASSED_OVER = ("title", "parameters", "definitions", "variables", "constraints", "options")


@dataclass(frozen=True)
class MovedBounds:
    """In each of `relations`, a plain variable stands for the side that varies. `rows` are theirs in the problem."""

    problem: Problem
    scope: Scope
    relations: list[Source]
    rows: Indices

    def read(self, parameters: Mapping[str, Any]) -> Problem | None:
        """None if the long way is needed after all, as it is to report a fault."""
        problem = self.problem
        written = self.problem.scope.parameters
        if not all(
            _is_plain(value) and np.shape(value) == np.shape(written[name]) for name, value in parameters.items()
        ):
            return None
        try:
            scope = replace(self.scope, parameters={**self.scope.parameters, **parameters})
            bounds = compile_formulas(scope, self.relations, None, problem.limits).bounds
        except InvalidProblemError:
            return None
        if len(bounds.lower) != len(self.rows):
            return None
        lower = problem.g_bounds.lower.copy()
        upper = problem.g_bounds.upper.copy()
        lower[self.rows] = bounds.lower
        upper[self.rows] = bounds.upper
        scope = replace(problem.scope, parameters={**written, **parameters})
        return replace(problem, g_bounds=Bounds(lower, upper), scope=scope)


def find_moved_bounds(problem: Problem, mentions: Mentions, names: Collection[str]) -> MovedBounds | None:
    """None if a parameter of one of these names may do more than set a bound."""
    assert problem.questions is not None
    document = problem.questions.document
    scope = problem.scope
    blocks = problem.layout.constraints
    moving = mentions.depending_on(names)
    varying = mentions.depending_on(scope.variables)
    if moving & words_in([value for field, value in document.items() if field not in _PASSED_OVER]):
        return None
    # Longer than any name of the user's.
    prefix = "_" * max(map(len, [*scope.variables, *scope.parameters, *scope.definitions]))
    stand_ins = {}
    relations = []
    rows = [np.arange(0)]
    for index, source in enumerate(problem.constraint_texts):
        if not moving & words_in(source.text):
            continue
        sides, symbols = split_relation(source.text)
        functions = [place for place, side in enumerate(sides) if varying & words_in(side)]
        if len(functions) != 1 or moving & words_in(sides[functions[0]]):
            return None
        sides[functions[0]] = name = f"{prefix}{index}"
        stand_ins[name] = blocks.shapes[index]
        relations.append(Source(" ".join(map(" ".join, zip(sides, [*symbols, ""], strict=True))), source.pointer))
        rows.append(np.array(blocks.positions_of(index)))

    needed = mentions.needed_by([source.text for source in relations])
    parameters = {name: value for name, value in scope.parameters.items() if key_of(name) in needed}
    definitions = {name: value for name, value in scope.definitions.items() if key_of(name) in needed}
    smaller = replace(scope, variables=stand_ins, parameters=parameters, definitions=definitions)
    moved = MovedBounds(problem, smaller, relations, np.concatenate(rows))
    # A side may name a variable and yet be constant, and then the relation was read the other way round.
    same = moved.read({})
    bounds = problem.g_bounds
    if same and np.array_equal([same.g_bounds.lower, same.g_bounds.upper], [bounds.lower, bounds.upper]):
        return moved
    return None


def _is_plain(value: object) -> bool:
    return isinstance(value, float | np.ndarray) and bool(np.isfinite(value).all())
