"""Reading a variant. What does not use the replaced parameters is not compiled again."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from solver.analysis.variants.mentions import Mentions, words_in
from solver.analysis.variants.moved_bounds import MovedBounds, find_moved_bounds
from solver.analysis.variants.pinned_weights import PinnedWeights, find_pinned_weights
from solver.reading.forms import read_problem
from solver.reading.problem import Problem


class Variants:
    def __init__(self, problem: Problem) -> None:
        assert problem.questions is not None
        self.problem = problem
        self._questions = problem.questions
        self._document = problem.questions.document
        self._moved_bounds: dict[frozenset[str], MovedBounds | None] = {}
        self._pinned_weights: dict[frozenset[str], PinnedWeights | None] = {}

    @cached_property
    def _mentions(self) -> Mentions:
        return Mentions(self._document.get("definitions", {}))

    def read(self, parameters: Mapping[str, Any]) -> Problem:
        """Raises an `InputError` where the new values make no problem, as when they cross a constraint's bounds."""
        if (names := frozenset(parameters)) not in self._moved_bounds:
            self._moved_bounds[names] = find_moved_bounds(self.problem, self._mentions, names)
        if (moved := self._moved_bounds[names]) and (variant := moved.read(parameters)):
            return variant
        outputs = self._questions.outputs
        if outputs is None or words_in(self._questions.output_names) & self._mentions.depending_on(names):
            return self.read_afresh(parameters)
        variant = self.read_afresh(parameters, outputs=None)
        fit = variant.questions.fit if variant.questions else None
        return replace(variant, questions=replace(self._questions, fit=fit))

    def pinned_weights(self, parameters: Mapping[str, Any]) -> PinnedWeights | None:
        if (names := frozenset(parameters)) not in self._pinned_weights:
            self._pinned_weights[names] = find_pinned_weights(self.problem, self._mentions, names)
        return self._pinned_weights[names]

    def read_afresh(self, parameters: Mapping[str, Any], **fields: Any) -> Problem:
        """One that shares nothing with the problem."""
        replaced = {**self._document["parameters"], **parameters}
        return read_problem({**self._document, **fields, "parameters": replaced}, self.problem.limits)
