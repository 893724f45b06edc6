"""Runs a formula's postfix steps on a stack of values."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from solver.base.text import quoted
from solver.formulas.graph.operators import Op
from solver.formulas.language import arrays, conditions, hints, mends, sparse, sums
from solver.formulas.language.arithmetic import Arithmetic, Value
from solver.formulas.language.functions.sequences import ItemsToJoin
from solver.formulas.language.library import (
    CONSTANTS,
    FUNCTIONS,
    SPELLINGS,
    UNLIKE_SPREADSHEETS,
    Keyword,
    function_key,
    without_prefix,
)
from solver.formulas.language.parser import Step
from solver.formulas.language.source import FormulaError
from solver.formulas.language.sparse import SparseMatrix
from solver.formulas.language.tokens import is_number, normalized


class FaultyDefinitionError(Exception):
    """The formula uses a definition whose own fault is already reported."""


class Interpreter:
    def __init__(self, arithmetic: Arithmetic, names: dict[str, Value], definitions: list[str]) -> None:
        """`names` holds the variables and parameters; `definitions` join them through `define`."""
        self.arithmetic = arithmetic
        self.doubtful_spellings: dict[str, Value] = {}
        """Those that a spreadsheet reads otherwise, each with the origin of its first use."""
        self._declared = dict.fromkeys([*names, *definitions])
        self._leaves = names
        self._tokens: list[str] = []
        self._binary: dict[str, Callable[[Value, Value], Value]] = {
            "+": arithmetic.add,
            "-": arithmetic.subtract,
            "*": arithmetic.multiply,
            "/": arithmetic.divide,
            "^": arithmetic.power,
            "@": partial(sums.matrix_product, arithmetic),
            "&": partial(arithmetic.apply, Op.AND),
            "or": partial(arithmetic.apply, Op.OR),
        }
        self._has_sparse = SparseMatrix in map(type, names.values())
        if self._has_sparse:
            self._binary = {key: partial(sparse.operate, arithmetic, key, each) for key, each in self._binary.items()}

    def define(self, name: str, value: Value) -> None:
        self._leaves[name] = value

    def plain_value(self, token: str) -> Value:
        """What a finite number or a name stands for; None for any other token."""
        if token in self._leaves:
            return self._leaves[token]
        if is_number(token):
            return number if (number := float(token)) < math.inf else None
        return None if token in self._declared else CONSTANTS.get(token)

    def run(
        self, tokens: list[str], steps: list[Step], first_origin: Value, *, keep_sparse: bool = False
    ) -> list[Value]:
        """The stack that the steps leave. What they record has `first_origin` plus its token's index as origin."""
        self._tokens = tokens
        recording = self.arithmetic.recording
        leaves = self._leaves
        binary = self._binary
        stack: list[Value] = []
        position = 0
        try:
            for action, position, detail in steps:
                if action == "leaf":
                    stack.append(leaves[detail] if detail in leaves else self._new_leaf(detail))
                    continue
                recording.origin = first_origin + position
                if action in binary:
                    right = stack.pop()
                    stack[-1] = binary[action](stack[-1], right)
                else:
                    stack.append(self._other_step(action, position, detail, stack))
            if self._has_sparse and not keep_sparse:
                return self._take(stack, len(stack))
        except FormulaError as error:
            if error.position is None:
                error.position = position
            raise
        return stack

    def declared_spelling(self, token: str) -> str | None:
        """The user's name that `token` stands for, if any."""
        if token in self._declared:
            return token
        return None if token.isascii() else self._by_normal_form.get(normalized(token))

    @cached_property
    def _by_normal_form(self) -> dict[str, str]:
        return {normalized(name): name for name in self._declared}

    def _new_leaf(self, token: str) -> Value:
        if is_number(token):
            number = float(token)
            if number == math.inf:
                raise FormulaError(f"the number {quoted(token)} is beyond the largest, 1.8e308")
            self._leaves[token] = number
            return number
        if name := self.declared_spelling(token):
            if name not in self._leaves:
                raise FaultyDefinitionError
            return self._leaves[name]
        if token in CONSTANTS:
            return CONSTANTS[token]
        key = function_key(token)
        if key in CONSTANTS and without_prefix(token) != token:
            return CONSTANTS[key]
        if key in FUNCTIONS and key not in CONSTANTS:
            raise FormulaError(f"{quoted(token)} is a function; give its argument in brackets, as in {token}(x)")
        raise FormulaError(mends.unknown_name(token, self._declared))

    def _other_step(self, action: str, position: int, detail: Any, stack: list[Value]) -> Value:
        arithmetic = self.arithmetic
        match action:
            case "negate" if type(stack[-1]) is SparseMatrix:
                return sparse.negate(arithmetic, stack.pop())
            case "negate":
                return arithmetic.negate(stack.pop())
            case "call":
                return self._call(position, _pop(stack, detail))
            case "index":
                subscripts = self._take(stack, detail)
                array = stack.pop()
                return (sparse.index if type(array) is SparseMatrix else arrays.index)(arithmetic, array, subscripts)
            case "slice":
                return arrays.make_slice(_pop(stack, detail))
            case "absent":
                return None
            case "compare":
                return conditions.compare(arithmetic, detail, self._take(stack, len(detail) + 1))
            case "not":
                return conditions.invert(arithmetic, *self._take(stack, 1))
            case "list":
                return arrays.stack(arithmetic, self._take(stack, detail))
            case "parts":
                return ItemsToJoin(self._take(stack, detail))
            case "transpose":
                matrix = stack.pop()
                return matrix.transposed() if type(matrix) is SparseMatrix else arrays.transpose(arithmetic, matrix)
            case "percent":
                return stack.pop() / 100
            case _:
                return Keyword(detail, *self._take(stack, 1))

    def _call(self, position: int, arguments: list[Value]) -> Value:
        name = self._tokens[position]
        function = FUNCTIONS.get(key := function_key(name))
        if function is None:
            raise FormulaError(self._not_a_function(name))
        if not function.fewest <= len(arguments) <= function.most:
            advice = mends.decimal_comma(self._tokens[position : position + 12])
            if key == "log" and len(arguments) == 2:
                advice += "; for another base write log(x)/log(base)"
            raise FormulaError(
                f"the function {name} takes {function.describe_arguments()}, not {len(arguments)}{advice}"
            )
        if name in UNLIKE_SPREADSHEETS:
            self.doubtful_spellings.setdefault(name, self.arithmetic.recording.origin)
        if self._has_sparse and SparseMatrix in map(type, arguments):
            plain = [each.value if type(each) is Keyword else each for each in arguments]
            if (result := sparse.call(self.arithmetic, SPELLINGS.get(key, key), plain)) is not None:
                return result
            arguments = self._take(arguments, len(arguments))
        return function(self.arithmetic, arguments)

    def _not_a_function(self, name: str) -> str:
        if self.declared_spelling(name) or name in CONSTANTS:
            return f"{quoted(name)} is not a function; write {name[:40]}*(...) to multiply or {name[:40]}[...] to index"
        if not name.replace(".", "").isidentifier():
            return mends.unknown_name(name, ())
        return hints.unknown_function(name)

    def _take(self, stack: list[Value], count: int) -> list[Value]:
        """For a step that has no use for sparsity."""
        taken = _pop(stack, count)
        return [sparse.filled_in(self.arithmetic, value) for value in taken] if self._has_sparse else taken


def _pop(stack: list[Value], count: int) -> list[Value]:
    taken = stack[len(stack) - count :]
    del stack[len(stack) - count :]
    return taken
