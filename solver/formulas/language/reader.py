"""Reads all the formulas of one problem into one recording, and gathers their faults."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np

from solver.base.errors import Fault, InvalidProblemError, TooLargeError
from solver.base.limits import Limits
from solver.formulas.graph.recording import Recording
from solver.formulas.language import fits
from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of, unwrapped
from solver.formulas.language.batches import Sides, read_in_batches
from solver.formulas.language.definitions import describe_cycle, in_dependency_order
from solver.formulas.language.interpreter import FaultyDefinitionError, Interpreter
from solver.formulas.language.mends import sentence
from solver.formulas.language.origins import Origins
from solver.formulas.language.parser import Step, parse
from solver.formulas.language.relations import Rows, relate
from solver.formulas.language.source import FormulaError, LimitError, Scope, Source, describe_shape
from solver.formulas.language.tokens import column_of, tokenize

_MOST_FAULTS = 20

Meaning = TypeVar("Meaning")


class Reader:
    def __init__(self, scope: Scope, limits: Limits) -> None:
        self.origins = Origins()
        self.warnings: list[str] = []
        self._limits = limits
        self._faults: list[Fault] = []
        self._n_rows = 0
        names, n_variables = _name_values(scope)
        self.arithmetic = Arithmetic(Recording(n_variables), limits.max_elements)
        self._interpreter = Interpreter(self.arithmetic, names, list(scope.definitions))
        if scope.definitions:
            self._define_all(scope)

    def read(self, constraints: Sequence[Source], numbers: Sequence[Source]) -> list[Rows]:
        """The constraints, then the formulas that must be one number each. Raises the faults of all."""
        sources = [*constraints, *numbers]
        formulas = [tokenize(source.text) for source in sources]
        first_origins = list(map(self.origins.add, sources, map(len, formulas)))
        batched = read_in_batches(self._interpreter, formulas, first_origins, self._limits.max_nesting)
        result = []
        for index, (tokens, first_origin) in enumerate(zip(formulas, first_origins, strict=True)):
            is_constraint = index < len(constraints)
            rows = self._from_batch(batched[index], first_origin, is_constraint) if index in batched else None
            rows = rows or self._read(tokens, first_origin, self._as_rows if is_constraint else self._as_number)
            if rows:
                result.append(rows)
                if is_constraint:
                    self._count_rows(rows, first_origin)
        if self._faults:
            raise InvalidProblemError(*self._faults)
        return result

    def read_arrays(self, sources: Sequence[Source]) -> list[Value]:
        """Formulas of any shape. One with a fault is None, and `read` raises that fault with the others."""
        formulas = [tokenize(source.text) for source in sources]
        first_origins = list(map(self.origins.add, sources, map(len, formulas)))
        return [self._read(*formula, self._as_value) for formula in zip(formulas, first_origins, strict=True)]

    def read_fit(self, sources: fits.FitSources, then: Callable[[list[Value]], Meaning]) -> Meaning | None:
        """`then` is given the fit, the data, sigma and the residuals. Faults are kept as in `read_arrays`."""
        parts = self.read_arrays(sources)
        if any(part is None for part in parts):
            return None
        self.arithmetic.recording.origin = origin = self.origins.add(sources.fit, 0)
        self.origins.add(sources.sigma, 0)
        try:
            return then([*parts, fits.residuals(self.arithmetic, *parts)])
        except FormulaError as error:
            self._refuse(error, origin)
            return None

    def _from_batch(self, sides: Sides, first_origin: int, is_constraint: bool) -> Rows | None:
        """None if the formula has a fault, which reading it the usual way will place."""
        if not sides.symbols:
            return Rows(sides.values[0], first_origin)
        self.arithmetic.recording.origin = first_origin
        try:
            return relate(self.arithmetic, sides.symbols, sides.values) if is_constraint else None
        except FormulaError:
            return None

    def _define_all(self, scope: Scope) -> None:
        spelling = self._interpreter.declared_spelling
        formulas = {name: tokenize(source.text) for name, source in scope.definitions.items()}
        uses = {
            name: [used for used in map(spelling, _operands(tokens)) if used and used in scope.definitions]
            for name, tokens in formulas.items()
        }
        order, cycles = in_dependency_order(uses)
        for cycle in cycles:
            source = scope.definitions[cycle[0]]
            position = list(map(spelling, formulas[cycle[0]])).index(cycle[1 % len(cycle)])
            self._report(Fault(source.pointer, sentence(describe_cycle(cycle)), column_of(source.text, position)))
        for name in order:
            tokens = formulas[name]
            value = self._read(tokens, self.origins.add(scope.definitions[name], len(tokens)), self._as_value)
            if value is not None:
                self._interpreter.define(name, value)
                if is_constant(value):
                    self.arithmetic.elements_kept += np.size(value)

    def _read(
        self, tokens: list[str], first_origin: int, meaning: Callable[[list[str], list[Step], int], Meaning]
    ) -> Meaning | None:
        """None if the formula has a fault, which is kept so that the others can be read too."""
        try:
            result = meaning(tokens, parse(tokens, self._limits.max_nesting), first_origin)
        except FaultyDefinitionError:
            return None
        except FormulaError as error:
            self._refuse(error, first_origin)
            return None
        if self._interpreter.said_log_in_capitals and not self.warnings:
            pointer = self.origins.fault(first_origin, "").pointer
            self.warnings.append(
                f"LOG in {pointer} is the natural logarithm, though spreadsheets read it as base 10. "
                "Write log10 for base 10, or ln to say that the natural one is meant."
            )
        return result

    def _refuse(self, error: FormulaError, first_origin: int) -> None:
        fault = self.origins.fault(first_origin + (error.position or 0), sentence(error.message))
        if isinstance(error, LimitError):
            raise TooLargeError(fault) from None
        self._report(fault)

    def _report(self, fault: Fault) -> None:
        self._faults.append(fault)
        if len(self._faults) == _MOST_FAULTS:
            raise InvalidProblemError(*self._faults)

    def _as_value(self, tokens: list[str], steps: list[Step], first_origin: int) -> Value:
        return self._interpreter.run(tokens, steps, first_origin)[0]

    def _as_number(self, tokens: list[str], steps: list[Step], first_origin: int) -> Rows:
        action, position, _ = steps[-1]
        if action == "compare":
            raise FormulaError("this must be a formula without a comparison; relations go in constraints", position)
        value = self._as_value(tokens, steps, first_origin)
        shape = shape_of(value)
        if math.prod(shape) != 1:
            raise FormulaError(f"this must be one number but has {describe_shape(shape)}; sum(...) adds it up")
        return Rows(value, first_origin)

    def _as_rows(self, tokens: list[str], steps: list[Step], first_origin: int) -> Rows:
        action, position, symbols = steps[-1]
        if action in ("&", "or", "not"):
            raise FormulaError(
                "the operators & | ~ belong inside where(...); give each relation as a constraint of its own", position
            )
        if action != "compare":
            rows = Rows(self.arithmetic.expanded(self._as_value(tokens, steps, first_origin)), first_origin)
        else:
            sides = self._interpreter.run(tokens, steps[:-1], first_origin)
            self.arithmetic.recording.origin = first_origin + position
            try:
                rows = relate(self.arithmetic, symbols, sides)
            except FormulaError as error:
                error.position = position
                raise
        if 0 in shape_of(rows.function):
            raise FormulaError("this constraint has no rows, because an array in it is empty; check its slices")
        return rows

    def _count_rows(self, rows: Rows, first_origin: int) -> None:
        self._n_rows += 1 if type(rows.function) is int else np.size(rows.function)
        if self._n_rows > self._limits.max_rows:
            message = (
                f"The constraints come to {self._n_rows:,} rows or more; "
                f"the limit is {self._limits.max_rows:,} (GRG_MAX_ROWS)."
            )
            raise TooLargeError(self.origins.fault(first_origin, message))


def _name_values(scope: Scope) -> tuple[dict[str, Value], int]:
    """The values of the parameters and variables, and the length of x."""
    names = {name: unwrapped(np.asarray(value, dtype=np.float64)) for name, value in scope.parameters.items()}
    node = 1
    for name, shape in scope.variables.items():
        size = math.prod(shape)
        names[name] = np.arange(node, node + size, dtype=np.int32).reshape(shape) if shape else node
        node += size
    return names, node - 1


def _operands(tokens: list[str]) -> list[str]:
    """The tokens of a formula but for the names of the functions it calls, each once."""
    return list(dict.fromkeys(token for token, following in pairwise([*tokens, ""]) if following != "("))
