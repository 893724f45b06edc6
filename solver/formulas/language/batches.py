"""A quick way to read long scalar formulas, which repeat a few patterns of terms many thousand times.

The formulas are cut into the terms of their outermost sums. Terms that differ only in their numbers and scalar names
are parsed once and run together, as one formula over arrays. Whatever does not fit is left to be read the usual way,
and so is everything if any term has a fault, so that messages come from one place.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from solver.base.model import Indices, Mask
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import NOTHING, ONE
from solver.formulas.language.arithmetic import Value, is_constant, shape_of
from solver.formulas.language.interpreter import FaultyDefinitionError, Interpreter
from solver.formulas.language.library import ELEMENTWISE
from solver.formulas.language.parser import COMPARISONS, parse
from solver.formulas.language.source import FormulaError

FEWEST_TOKENS = 1000
_FEWEST_TERMS = 12
"""Fewer terms of one pattern are quicker run one by one."""


class _Kind:
    """The first two stand for any token of their kind in a pattern; those up to CLOSE can end a term.

    Not an enum, whose members NumPy is slow to compare with.
    """

    CONSTANT = 0
    NODE = 1
    CLOSE = 2
    OPEN = 3
    SIGN = 4
    COMPARISON = 5
    PLAIN = 6
    VECTOR = 7
    UNFIT = 8


_KINDS = (
    dict.fromkeys(["*", "/", "^", "**", ",", *ELEMENTWISE], _Kind.PLAIN)
    | dict.fromkeys("([", _Kind.OPEN)
    | dict.fromkeys(")]", _Kind.CLOSE)
    | dict.fromkeys("+-", _Kind.SIGN)
    | dict.fromkeys(COMPARISONS, _Kind.COMPARISON)
)


class Sides(NamedTuple):
    """A formula's scalar values, one more than the `symbols` of the comparisons between them."""

    values: list[Value]
    symbols: list[str]


def read_in_batches(
    interpreter: Interpreter, formulas: Sequence[list[str]], first_origins: Sequence[int], max_nesting: int
) -> dict[int, Sides]:
    """The formulas that could be read, by their index."""
    if sum(map(len, formulas)) < FEWEST_TOKENS or not all(formulas):
        return {}
    try:
        return _Batch(interpreter, formulas, first_origins, max_nesting).read()
    except (FormulaError, FaultyDefinitionError):
        return {}


class _Batch:
    """Holds the tokens of all the formulas end to end."""

    def __init__(
        self, interpreter: Interpreter, formulas: Sequence[list[str]], first_origins: Sequence[int], max_nesting: int
    ) -> None:
        self.interpreter = interpreter
        self.max_nesting = max_nesting
        self.tokens = list(chain.from_iterable(formulas))
        self.bounds = np.cumsum([0, *map(len, formulas)])
        self.origin_shifts = np.array(first_origins) - self.bounds[:-1]

        self.word_of: dict[str, int] = defaultdict(count().__next__)
        self.words = np.fromiter(map(self.word_of.__getitem__, self.tokens), np.int32, len(self.tokens))
        values = list(map(interpreter.plain_value, self.word_of))
        kinds = np.array(list(map(_kind_of, self.word_of, values)), dtype=np.int8)
        self.kinds = kinds[self.words]
        self.word_values = np.array([value if type(value) in (int, float) else 0.0 for value in values])
        self.word_patterns = np.where(kinds <= _Kind.NODE, kinds, np.arange(len(kinds)) + _Kind.UNFIT + 1).astype(
            np.int32
        )

    def read(self) -> dict[int, Sides]:
        firsts, ends, opens_formula = self._cut()
        formula_of = opens_formula.cumsum() - 1
        fits = self._fitting_formulas()[formula_of]
        if not fits.any():
            return {}
        firsts = firsts[fits]
        ends = ends[fits]
        opens_formula = opens_formula[fits]
        formula_of = formula_of[fits]
        origins = firsts + self.origin_shifts[formula_of]
        nodes, numbers = self._run_terms(firsts, ends, origins)
        numbers[~opens_formula & (self.words[firsts - 1] == self.word_of.get("-", -1))] *= -1
        side_starts = np.flatnonzero(opens_formula | (self.kinds[firsts - 1] == _Kind.COMPARISON))
        values = self._add_up(nodes, numbers, origins, side_starts)

        result: dict[int, Sides] = {}
        for formula, first, value in zip(
            formula_of[side_starts].tolist(), firsts[side_starts].tolist(), values, strict=True
        ):
            if formula in result:
                result[formula].values.append(value)
                result[formula].symbols.append(COMPARISONS[self.tokens[first - 1]])
            else:
                result[formula] = Sides([value], [])
        return result

    def _cut(self) -> tuple[Indices, Indices, Mask]:
        """Where each term starts and ends, and whether it is the first of its formula."""
        kinds = self.kinds
        depths = ((kinds == _Kind.OPEN).astype(np.int32) - (kinds == _Kind.CLOSE)).cumsum()
        separates = (depths == 0) & ((kinds == _Kind.SIGN) | (kinds == _Kind.COMPARISON))
        separates[1:] &= kinds[:-1] <= _Kind.CLOSE
        separates[self.bounds[:-1]] = separates[self.bounds[1:] - 1] = False
        opens_formula = np.zeros(len(kinds), dtype=np.bool_)
        opens_formula[self.bounds[:-1]] = True
        firsts = (opens_formula | np.concatenate([[False], separates[:-1]])).nonzero()[0]
        ends = np.concatenate([firsts[1:] - ~opens_formula[firsts[1:]], [len(kinds)]])
        return firsts, ends, opens_formula[firsts]

    def _fitting_formulas(self) -> Mask:
        """Those of scalars and elementwise operations alone, so that running them over arrays means the same."""
        opens_subscript = self.words == self.word_of.get("[", -1)
        is_subscripted = np.concatenate([opens_subscript[1:], [False]])
        is_subscripted[self.bounds[1:] - 1] = False
        unfit = (self.kinds == _Kind.UNFIT) | ((self.kinds == _Kind.VECTOR) != is_subscripted)
        # Run together, conditions in subscripts would become a mask.
        in_subscript = (opens_subscript.astype(np.int32) - (self.words == self.word_of.get("]", -1))).cumsum() != 0
        unfit |= in_subscript & (self.kinds == _Kind.COMPARISON)
        firsts = self.bounds[:-1]
        unfit[firsts] |= opens_subscript[firsts] | (self.kinds[firsts] == _Kind.COMPARISON)
        return ~np.logical_or.reduceat(unfit, firsts)

    def _run_terms(self, firsts: Indices, ends: Indices, origins: Indices) -> tuple[Indices, Value]:
        """Each term as `number * node`."""
        patterns = self.word_patterns[self.words]
        packed = patterns.tobytes()
        groups = defaultdict(list)
        spans = map(slice, (firsts * patterns.itemsize).tolist(), (ends * patterns.itemsize).tolist())
        for term, pattern in enumerate(map(packed.__getitem__, spans)):
            groups[pattern].append(term)
        nodes = np.full(len(firsts), ONE)
        numbers = np.ones(len(firsts))
        for group in groups.values():
            if len(group) >= _FEWEST_TERMS:
                terms = np.array(group)
                value = self._run_together(firsts[terms], ends[group[0]] - firsts[group[0]], origins[terms])
                (numbers if is_constant(value) else nodes)[terms] = value
                continue
            for term in group:
                value = self._run(self.tokens[firsts[term] : ends[term]], int(origins[term]))
                (numbers if is_constant(value) else nodes)[term] = value
        return nodes, numbers

    def _run_together(self, firsts: Indices, length: int, origins: Indices) -> Value:
        tokens = self.tokens[firsts[0] : firsts[0] + length]
        for place, kind in enumerate(self.kinds[firsts[0] : firsts[0] + length].tolist()):
            if kind <= _Kind.NODE:
                column = self.word_values[self.words[firsts + place]]
                # No token of a user holds both # and a digit.
                tokens[place] = f"#{place}"
                self.interpreter.define(tokens[place], column.astype(np.int32) if kind == _Kind.NODE else column)
        return self._run(tokens, origins)

    def _run(self, tokens: list[str], first_origin: Value) -> Value:
        steps = parse(tokens, self.max_nesting)
        if steps[-1][0] == "compare":
            raise FormulaError("a relation in brackets is not a term")
        return self.interpreter.run(tokens, steps, first_origin)[0]

    def _add_up(self, nodes: Indices, numbers: Value, origins: Indices, side_starts: Indices) -> list[Value]:
        arithmetic = self.interpreter.arithmetic
        arithmetic.recording.origin = origins
        previous = np.arange(len(nodes)) + len(arithmetic.recording) - 1
        previous[side_starts] = NOTHING
        sums = arithmetic.emit(Op.LINEAR, previous, nodes, numbers)[np.append(side_starts[1:], len(nodes)) - 1]
        values: list[Value] = sums.tolist()
        constants = np.add.reduceat(numbers, side_starts)
        for side in np.flatnonzero(np.maximum.reduceat(nodes, side_starts) == ONE).tolist():
            values[side] = float(constants[side])
        return values


def _kind_of(token: str, value: Value) -> int:
    if type(value) is float:
        return _Kind.CONSTANT
    if type(value) is int:
        return _Kind.NODE
    if value is None:
        return _KINDS.get(token, _Kind.UNFIT)
    return _Kind.VECTOR if type(value) is np.ndarray and len(shape_of(value)) == 1 else _Kind.UNFIT
