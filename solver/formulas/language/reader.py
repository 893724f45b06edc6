"""Reads all the formulas of one problem into one recording, and gathers their faults."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import coo_array

from solver.base.errors import Fault, InvalidProblemError, TooLargeError
from solver.base.limits import Limits
from solver.formulas.graph.recording import Recording
from solver.formulas.language import fits
from solver.formulas.language.arithmetic import Arithmetic, Value, shape_of, unwrapped
from solver.formulas.language.batches import Sides, read_in_batches
from solver.formulas.language.defining import Definer
from solver.formulas.language.interpreter import FaultyDefinitionError, Interpreter
from solver.formulas.language.library import UNLIKE_SPREADSHEETS
from solver.formulas.language.mends import sentence
from solver.formulas.language.missing import MissingError, MissingValues
from solver.formulas.language.origins import Origins
from solver.formulas.language.parser import Step, parse
from solver.formulas.language.relations import Rows, relate
from solver.formulas.language.source import FormulaError, LimitError, Scope, Source, describe_shape
from solver.formulas.language.sparse import SparseMatrix
from solver.formulas.language.tokens import tokenize

_MOST_FAULTS = 20

Meaning = TypeVar("Meaning")


class Reader:
    def __init__(self, scope: Scope, limits: Limits) -> None:
        self.origins = Origins()
        self._limits = limits
        self._faults: list[Fault] = []
        self._n_rows = 0
        self.arithmetic = Arithmetic(Recording(sum(map(math.prod, scope.variables.values()))), limits.max_elements)
        names = _name_values(scope, self.arithmetic.missing)
        self._interpreter = Interpreter(self.arithmetic, names, list(scope.definitions))
        if scope.definitions:
            Definer(scope.definitions, self._interpreter, self._read_definition, self._report).define_all()

    @property
    def warnings(self) -> list[str]:
        return [
            f"{name} in {self.origins.fault(origin, '').pointer} {UNLIKE_SPREADSHEETS[name]}"
            for name, origin in self._interpreter.doubtful_spellings.items()
        ]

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

    def _read_definition(self, source: Source, tokens: list[str], then: Callable[[Value], Any] | None) -> Any:
        def meaning(tokens: list[str], steps: list[Step], first_origin: int) -> Any:
            value = self._interpreter.run(tokens, steps, first_origin, keep_sparse=then is None)[0]
            return then(value) if then else value

        return self._read(tokens, self.origins.add(source, len(tokens)), meaning)

    def _read(
        self, tokens: list[str], first_origin: int, meaning: Callable[[list[str], list[Step], int], Meaning]
    ) -> Meaning | None:
        """None if the formula has a fault, which is kept so that the others can be read too."""
        try:
            return meaning(tokens, parse(tokens, self._limits.max_nesting), first_origin)
        except FaultyDefinitionError:
            return None
        except FormulaError as error:
            self._refuse(error, first_origin)
            return None

    def _refuse(self, error: FormulaError, first_origin: int) -> None:
        fault = self.origins.fault(first_origin + (error.position or 0), sentence(error.message))
        if isinstance(error, LimitError):
            raise TooLargeError(fault) from None
        self._report(error.fault(fault) if isinstance(error, MissingError) else fault)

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


def _name_values(scope: Scope, missing: MissingValues) -> dict[str, Value]:
    """Those of the parameters and variables."""
    names = {name: _parameter_value(name, value, missing) for name, value in scope.parameters.items()}
    node = 1
    for name, shape in scope.variables.items():
        size = math.prod(shape)
        names[name] = np.arange(node, node + size, dtype=np.int32).reshape(shape) if shape else node
        node += size
    return names


def _parameter_value(name: str, given: Any, missing: MissingValues) -> Value:
    if type(given) is float and given == given:
        return given
    if isinstance(given, coo_array):
        return SparseMatrix.of(given)
    array = np.asarray(given, dtype=np.float64)
    return unwrapped(missing.numbered(name, array) if np.isnan(array).any() else array)
