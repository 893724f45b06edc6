"""A problem's formulas as CasADi expressions.

It shares no code with the service's parser, so that the peers neither gain from our simplifications nor inherit our
mistakes. It reads the main spellings of the language; what it cannot read raises `UntranslatableError`.
"""

import math
import re
from typing import Any

import casadi
import numpy as np

from benchmarks.families import Body
from benchmarks.symbols import ARRAY_OPERATIONS, SCALAR_OPERATIONS, Symbolic, column_of, shape_of

_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\w+|[<>=]=|\S")
_COMPARISONS = ("<", ">", "<=", ">=", "==", "=")
_PRECEDENCE = dict.fromkeys(_COMPARISONS, 1) | {"+": 2, "-": 2, "*": 3, "/": 3, "@": 3, "^": 5}
_SUM, _SIGN = 2, 4


class UntranslatableError(Exception):
    pass


class _Reader:
    """Evaluates one formula while parsing it, by precedence climbing."""

    def __init__(self, text: object, model: "Translation") -> None:
        self._tokens = ["", *reversed(_TOKEN.findall(str(text).replace("**", "^")))]
        self._model = model

    def function(self) -> Any:
        """The `g` of a formula or a relation."""
        sides = [self._expression(_SUM)]
        while (token := self._tokens.pop()) in _COMPARISONS:
            sides.append(self._expression(_SUM))
        if token:
            raise UntranslatableError(f"unexpected {token!r}")
        varying = [side for side in sides if isinstance(side, Symbolic | casadi.SX)] or sides[:1]
        return varying[0] if len(varying) == 1 else self._model.operations["-"](*varying)

    def _expression(self, least: int = 1) -> Any:
        operations, value = self._model.operations, self._operand()
        while (precedence := _PRECEDENCE.get(self._tokens[-1], 0)) >= least:
            token = self._tokens.pop()
            value = operations[token](value, self._expression(_SIGN if token == "^" else precedence + 1))
        return value

    def _operand(self) -> Any:
        token = self._tokens.pop()
        if token in ("+", "-"):
            value = self._expression(_SIGN)
            return value if token == "+" else self._model.operations["negative"](value)
        if token == "(":
            [value] = self._list(self._expression)
        elif token[0] in "0123456789.":
            value = float(token)
        elif self._accept("("):
            value = self._model.operations[token.lower()](*self._list(self._expression))
        else:
            value = self._model.value_of(token)
        while self._accept("["):
            value = value[tuple(self._list(self._index))]
        return value

    def _list(self, read: Any) -> list[Any]:
        items = [read()]
        while self._tokens.pop() == ",":
            items.append(read())
        return items

    def _index(self) -> Any:
        parts = []
        while not parts or self._accept(":"):
            parts.append(None if self._tokens[-1] in ":,]" else np.asarray(self._expression()).astype(int))
        return slice(*parts) if len(parts) > 1 else parts[0]

    def _accept(self, token: str) -> bool:
        return self._tokens[-1] == token and bool(self._tokens.pop())


class Translation:
    """Scalar problems use SX and array problems MX, each CasADi's faster choice."""

    def __init__(self, problem: Body, size: int) -> None:
        try:
            self._declare(problem, size)
            functions = [_Reader(text, self).function() for text in _function_texts(problem)]
        except (LookupError, TypeError, ValueError, ArithmeticError, RuntimeError) as error:
            raise UntranslatableError(repr(error)) from error
        if isinstance(self.x, casadi.MX):
            functions = [column_of(function, shape_of(function)) for function in functions]
        # Apart, so that evaluating the one does not evaluate the other.
        self.objective = type(self.x)(functions.pop(abs(problem.get("nobj", len(functions) - 1))))
        self.constraints = casadi.densify(casadi.vertcat(type(self.x)(0, 1), *functions))

    def _declare(self, problem: Body, size: int) -> None:
        variables = problem.get("variables", [{"name": "x", "shape": size}])
        parameters = {name: np.array(value) for name, value in problem.get("parameters", {}).items()}
        self._definitions = problem.get("definitions", {})
        self._values: dict[str, Any] = {"pi": math.pi, "e": math.e}
        self._values |= {name: value if value.ndim else float(value) for name, value in parameters.items()}
        if any("shape" in item for item in variables) or any(value.ndim for value in parameters.values()):
            self.x, self.operations = casadi.MX.sym("x", size), ARRAY_OPERATIONS
            shapes = [tuple(np.atleast_1d(item.get("shape", ())).astype(int).tolist()) for item in variables]
            ends = np.cumsum([0, *map(math.prod, shapes)]).tolist()
            symbols = list(map(Symbolic, casadi.vertsplit(self.x, ends), shapes))
        else:
            self.x, self.operations = casadi.SX.sym("x", size), SCALAR_OPERATIONS
            symbols = casadi.vertsplit(self.x)
        self._values |= {item["name"]: symbol for item, symbol in zip(variables, symbols, strict=True)}
        for name in self._definitions:
            self._values.pop(name, None)

    def value_of(self, name: str) -> Any:
        if name not in self._values:
            self._values[name] = _Reader(self._definitions[name], self).function()
        return self._values[name]


def _function_texts(problem: Body) -> list[str]:
    if "functions" in problem:
        return problem["functions"]
    constraints = [item if isinstance(item, str) else item["expression"] for item in problem.get("constraints", [])]
    return [*constraints, *problem.get("objective", {"minimize": "0"}).values()]
