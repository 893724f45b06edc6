"""Gives the interpreter the value of each definition."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import Any

import numpy as np

from solver.base.errors import Fault
from solver.formulas.graph.recording import Nodes
from solver.formulas.language import recurrences
from solver.formulas.language.arithmetic import Value, is_constant
from solver.formulas.language.definitions import describe_cycle, in_dependency_order, in_groups
from solver.formulas.language.interpreter import Interpreter
from solver.formulas.language.mends import sentence
from solver.formulas.language.source import Recurrence, Source
from solver.formulas.language.tokens import column_of, tokenize

Read = Callable[[Source, list[str], Callable[[Value], Any] | None], Any]
"""A formula's value, or what the function makes of it. None after a fault, which has then been reported."""


class Definer:
    def __init__(
        self,
        definitions: Mapping[str, Source | Recurrence],
        interpreter: Interpreter,
        read: Read,
        report: Callable[[Fault], None],
    ) -> None:
        self._interpreter = interpreter
        self._arithmetic = interpreter.arithmetic
        self._report = report
        self._definitions = definitions
        self._read_tokens = read
        self._plain = {name: each for name, each in definitions.items() if isinstance(each, Source)}
        self._recurrences = {name: each for name, each in definitions.items() if isinstance(each, Recurrence)}
        sources = chain(self._plain.values(), *self._recurrences.values())
        self._tokens = {source: tokenize(source.text) for source in sources}

    def define_all(self) -> None:
        uses = {name: self._used_by(source) for name, source in self._plain.items()}
        # A recurrence stands ready before its formulas are read, so no cycle runs through one.
        order, cycles = in_dependency_order(uses | dict.fromkeys(self._recurrences, ()))
        for cycle in cycles:
            source = self._plain[cycle[0]]
            spellings = map(self._interpreter.declared_spelling, self._tokens[source])
            position = list(spellings).index(cycle[1 % len(cycle)])
            self._report(Fault(source.pointer, sentence(describe_cycle(cycle)), column_of(source.text, position)))
        if not self._recurrences:
            self._define_plain(order)
            return
        uses |= {name: list(chain(*map(self._used_by, each))) for name, each in self._recurrences.items()}
        for group in in_groups(uses, order):
            if self._recurrences.keys().isdisjoint(group):
                self._define_plain(group)
            else:
                self._define_together(group)

    def _used_by(self, source: Source) -> list[str]:
        operands = dict.fromkeys(token for token, after in pairwise([*self._tokens[source], ""]) if after != "(")
        names = filter(None, map(self._interpreter.declared_spelling, operands))
        return [name for name in names if name in self._definitions]

    def _read(self, source: Source, then: Callable[[Value], Any] | None = None) -> Any:
        return self._read_tokens(source, self._tokens[source], then)

    def _define(self, name: str, value: Value) -> None:
        if value is not None:
            self._interpreter.define(name, value)
            if is_constant(value):
                self._arithmetic.elements_kept += np.size(value)

    def _define_plain(self, names: Sequence[str]) -> None:
        for name in names:
            self._define(name, self._read(self._plain[name]))

    def _define_together(self, group: Sequence[str]) -> None:
        """Recurrences that use each other, and the plain definitions through which they do."""
        arithmetic = self._arithmetic
        first_record = len(self._arithmetic.recording)
        plain = [name for name in group if name in self._plain]
        opened = {name: self._open(name, group) for name in group if name in self._recurrences}
        self._define_plain(plain)
        tied = {name: nodes for name, nodes in opened.items() if nodes is not None and self._tie(name, nodes)}
        if len(tied) < len(opened):
            return
        try:
            constants = recurrences.settle(arithmetic, tied, first_record)
        except recurrences.EndlessError as error:
            self._report(Fault(self._recurrences[error.name].rest.pointer, str(error)))
            return
        for name, value in constants.items():
            self._define(name, value)
        self._define_plain([name for name in plain if constants and self._interpreter.plain_value(name) is not None])

    def _open(self, name: str, group: Sequence[str]) -> Nodes | None:
        shape = self._recurrences[name].shape
        if not set(self._used_by(shape)).isdisjoint(group):
            self._report(Fault(shape.pointer, "The shape of a recurrence cannot come from what depends on it."))
            return None
        elements: Nodes | None = self._read(shape, partial(recurrences.open_elements, self._arithmetic))
        self._define(name, elements)
        return elements

    def _tie(self, name: str, elements: Nodes) -> bool:
        _, first, rest = self._recurrences[name]
        n_first = self._read(first, partial(recurrences.tie_first, self._arithmetic, elements))
        if n_first is None:
            return False
        return self._read(rest, partial(recurrences.tie_rest, self._arithmetic, elements, n_first)) is not None
