"""Tokens to postfix steps, by operator precedence with an explicit stack: no length or depth makes it recurse."""

from dataclasses import dataclass
from typing import Any

from solver.base.text import quoted
from solver.formulas.language import mends
from solver.formulas.language.library import FUNCTIONS, function_key
from solver.formulas.language.source import FormulaError, LimitError
from solver.formulas.language.tokens import is_number

Step = tuple[str, int, Any]
"""An action, the index of its token, and a detail.

| Action | Detail | Takes from the stack |
|---|---|---|
| leaf | the name or number | |
| absent | | nothing; stands for a new axis, or the part of a slice that is left out |
| + - * / ^ @ & or | | two values |
| negate, not, transpose, percent | | one value |
| keyword | an argument's name | one value |
| compare | the symbols of a chain | one value more than there are symbols |
| slice, list, parts | a count | that many values |
| call | a count; the token is the function's name | that many values |
| index | a count | an array and that many subscripts |
"""

_BRACKET, _SLICE, _OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _SIGN, _POWER = range(10)
_BINARY = {
    "+": (_SUM, "+"),
    "-": (_SUM, "-"),
    "*": (_PRODUCT, "*"),
    "/": (_PRODUCT, "/"),
    "@": (_PRODUCT, "@"),
    "^": (_POWER, "^"),
    "**": (_POWER, "^"),
    "&": (_AND, "&"),
    "&&": (_AND, "&"),
    "|": (_OR, "or"),
    "||": (_OR, "or"),
}
COMPARISONS = {
    **{symbol: symbol for symbol in ("<", "<=", ">", ">=", "==", "!=")},
    **{"=": "==", "≤": "<=", "≥": ">=", "≠": "!=", "<>": "!="},
}
_PUNCTUATION = {*_BINARY, *COMPARISONS, *"()[],:~%", ".T"}
_CLOSERS = {"group": ")", "call": ")", "index": "]", "list": "]"}


@dataclass(slots=True)
class _Bracket:
    action: str
    position: int
    commas: int = 0


def parse(tokens: list[str], max_nesting: int) -> list[Step]:
    return _Parser(tokens, max_nesting).parse()


class _Parser:
    def __init__(self, tokens: list[str], max_nesting: int) -> None:
        self.tokens = tokens
        self.max_nesting = max_nesting
        self.steps: list[Step] = []
        self.brackets: list[_Bracket] = []
        # Operators that wait for their right operand, with their precedence. Each open bracket adds a floor.
        self.waiting: list[tuple[int, Step]] = [(_BRACKET, ("floor", 0, None))]

    def parse(self) -> list[Step]:
        steps = self.steps
        waiting = self.waiting
        wants_operand = True
        # Names, numbers and arithmetic are nearly all of a long formula, so they are handled in line.
        for position, token in enumerate(self.tokens):
            if wants_operand:
                if token in _PUNCTUATION:
                    wants_operand = self._before_operand(token, position)
                else:
                    steps.append(("leaf", position, token))
                    wants_operand = False
            elif token in _BINARY:
                precedence, action = _BINARY[token]
                if precedence != _POWER:
                    while waiting[-1][0] >= precedence:
                        steps.append(waiting.pop()[1])
                waiting.append((precedence, (action, position, None)))
                wants_operand = True
            else:
                wants_operand = self._after_operand(token, position)
        self._finish(wants_operand)
        return steps

    def _before_operand(self, token: str, position: int) -> bool:
        """Take punctuation that stands where an operand may. Returns whether one is still wanted."""
        previous = self.tokens[position - 1] if position else ""
        if token == "(":
            self._open("group", position)
        elif token == "-":
            self.waiting.append((_SIGN, ("negate", position, None)))
        elif token == "~":
            self.waiting.append((_NOT, ("not", position, None)))
        elif token == "[":
            self._open("list", position)
        elif (token == ":" and previous in ("[", ",", ":")) or (previous == ":" and token in (",", "]")):
            self.steps.append(("absent", position, None))
            return self._after_operand(token, position)
        elif token == ")" and previous == "(" and self.brackets[-1].action == "call":
            self.brackets[-1].commas = -1
            return self._after_operand(token, position)
        elif token != "+" and (token, position) != ("=", 0):
            if token in ("|", "%") or not previous:
                raise FormulaError(mends.unexpected(token), position)
            raise FormulaError(f"a value is missing between {quoted(previous)} and {quoted(token)}", position)
        return True

    def _after_operand(self, token: str, position: int) -> bool:
        """Take what follows an operand, arithmetic apart. Returns whether another operand is wanted."""
        if token in (")", "]"):
            self._close(token, position)
            return False
        if token == "(" and self._follows_name(position):
            self._open("call", self.steps.pop()[1])
        elif token == "[":
            self._open("index", position)
        elif token == ",":
            self._separate(position)
        elif token == ":":
            self._extend_slice(position)
        elif token == "=" and self._follows_keyword(position):
            self.waiting.append((_SLICE, ("keyword", *self.steps.pop()[1:])))
        elif token in COMPARISONS:
            self._extend_comparison(COMPARISONS[token], position)
        elif token == ".T" or (token == "%" and is_number(self.tokens[position - 1])):
            self.steps.append(("transpose" if token == ".T" else "percent", position, None))
            return False
        else:
            raise self._missing_operator(token, position)
        return True

    def _follows_name(self, position: int) -> bool:
        previous = self.tokens[position - 1]
        return previous not in _PUNCTUATION and not is_number(previous)

    def _follows_keyword(self, position: int) -> bool:
        """Any other `=` compares, as in IF(a = 1, ...)."""
        if position < 2 or self.tokens[position - 2] != "," or not self.brackets or self.brackets[-1].action != "call":
            return False
        function = FUNCTIONS.get(function_key(self.tokens[self.brackets[-1].position]))
        name = self.tokens[position - 1]
        return name == "axis" or (function is not None and name in function.keywords)

    def _holds_parts(self, bracket: _Bracket) -> bool:
        """Whether it opens the first argument of concatenate, which may be `[a, b]` or `(a, b)` of unlike shapes."""
        before = self.tokens[max(bracket.position - 2, 0) : bracket.position]
        return before[1:] == ["("] and function_key(before[0]) == "concatenate"

    def _missing_operator(self, token: str, position: int) -> FormulaError:
        previous = self.tokens[position - 1]
        if self._follows_name(position) and not previous.replace(".", "").isidentifier():
            return FormulaError(mends.unknown_name(previous, ()), position - 1)
        if not token.isascii() and not token.isidentifier() and token not in _PUNCTUATION:
            return FormulaError(mends.unknown_name(token, ()), position)
        return FormulaError(mends.missing_operator(previous, token), position)

    def _release_above(self, precedence: int) -> None:
        while self.waiting[-1][0] > precedence:
            self.steps.append(self.waiting.pop()[1])

    def _open(self, action: str, position: int) -> None:
        if len(self.brackets) >= self.max_nesting:
            raise LimitError(f"nesting is deeper than the limit of {self.max_nesting} (GRG_MAX_NESTING)", position)
        self.brackets.append(_Bracket(action, position))
        self.waiting.append(self.waiting[0])

    def _close(self, token: str, position: int) -> None:
        if not self.brackets:
            raise FormulaError(f"this {quoted(token)} closes no bracket", position)
        bracket = self.brackets.pop()
        if token != _CLOSERS[bracket.action]:
            raise FormulaError(f"expected {quoted(_CLOSERS[bracket.action])} here, not {quoted(token)}", position)
        self._end_item(bracket)
        self.waiting.pop()
        is_list = bracket.action == "list" or (bracket.action == "group" and bracket.commas)
        if is_list and self._holds_parts(bracket) and self.tokens[position + 1 : position + 2] in ([")"], [","]):
            self.steps.append(("parts", bracket.position, bracket.commas + 1))
        elif bracket.action != "group":
            self.steps.append((bracket.action, bracket.position, bracket.commas + 1))
        elif is_list:
            raise FormulaError("write a list in square brackets, as in [a, b]", bracket.position)

    def _separate(self, position: int) -> None:
        if not self.brackets or (self.brackets[-1].action == "group" and not self._holds_parts(self.brackets[-1])):
            raise FormulaError(mends.stray_comma(self.tokens, position), position)
        self._end_item(self.brackets[-1])
        self.brackets[-1].commas += 1

    def _end_item(self, bracket: _Bracket) -> None:
        self._release_above(_BRACKET)
        if bracket.action == "index" and self.steps[-1][2] == "None":
            self.steps[-1] = ("absent", self.steps[-1][1], None)

    def _extend_slice(self, position: int) -> None:
        if not self.brackets or self.brackets[-1].action != "index":
            raise FormulaError("unexpected ':'; a slice stands in square brackets, as in x[1:5]", position)
        self._release_above(_SLICE)
        parts = self.waiting.pop()[1][2] if self.waiting[-1][0] == _SLICE else 1
        if parts == 3:
            raise FormulaError("a slice has at most three parts, start:stop:step", position)
        self.waiting.append((_SLICE, ("slice", position, parts + 1)))

    def _extend_comparison(self, symbol: str, position: int) -> None:
        self._release_above(_COMPARE)
        if self.waiting[-1][0] == _COMPARE:
            self.waiting[-1][1][2].append(symbol)
        else:
            self.waiting.append((_COMPARE, ("compare", position, [symbol])))

    def _finish(self, wants_operand: bool) -> None:
        if not self.tokens:
            raise FormulaError("the formula is empty", 0)
        if wants_operand:
            raise FormulaError(f"a value is missing after {quoted(self.tokens[-1])}", len(self.tokens))
        if self.brackets:
            bracket = self.brackets[-1]
            position = bracket.position + (bracket.action == "call")
            message = f"this {quoted(self.tokens[position])} is never closed; add {quoted(_CLOSERS[bracket.action])}"
            raise FormulaError(message, position)
        self._release_above(_BRACKET)
