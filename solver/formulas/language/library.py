"""The functions that a formula may call, under all their spellings."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from solver.formulas.graph.operators import RULES, Op
from solver.formulas.language import arrays, conditions
from solver.formulas.language.arithmetic import Arithmetic, Value
from solver.formulas.language.functions import (
    elementwise,
    interpolation,
    matrices,
    reductions,
    sequences,
    sorting,
    spreadsheet,
)
from solver.formulas.language.masks import FALSE, TRUE
from solver.formulas.language.source import FormulaError


class Keyword(NamedTuple):
    """An argument such as `axis=1`."""

    name: str
    value: Value


class Function(NamedTuple):
    """`body` takes the Arithmetic and the arguments. Unless they may be any number, `keywords` name the last ones."""

    body: Callable[..., Value]
    fewest: int
    most: float
    keywords: tuple[str, ...] = ()

    def describe_arguments(self) -> str:
        if self.most == math.inf:
            return f"{self.fewest} or more arguments"
        if self.most > self.fewest:
            return f"{self.fewest} {'or' if self.most == self.fewest + 1 else 'to'} {self.most} arguments"
        return f"{self.most} argument{'' if self.most == 1 else 's'}"

    def __call__(self, arithmetic: Arithmetic, arguments: Sequence[Value]) -> Value:
        if Keyword not in map(type, arguments):
            return self.body(arithmetic, *arguments)
        n_plain = list(map(type, arguments)).index(Keyword)
        if self.most < math.inf:
            free = list(self.keywords[max(n_plain - self.fewest, 0) :])
        else:
            free = list(self.keywords if n_plain == 1 else ())
        for argument in arguments[n_plain:]:
            if type(argument) is not Keyword:
                raise FormulaError("an argument without a name cannot follow one with a name")
            if argument.name not in free:
                raise FormulaError(self._misplaced(argument.name))
            free.remove(argument.name)
        return self.body(arithmetic, *arguments[:n_plain], **dict(arguments[n_plain:]))

    def _misplaced(self, keyword: str) -> str:
        if keyword in self.keywords and self.most < math.inf:
            return f"the argument {keyword} may be given only once"
        return f"the argument {keyword}= goes with one array in a function that runs along it, such as sum or std"


def _operator(operator: Op) -> Function:
    arity = RULES[operator].arity
    return Function(lambda arithmetic, *operands: arithmetic.apply(operator, *operands), arity, arity)


def _reduction(body: Callable[..., Value], *keywords: str) -> Function:
    return Function(body, 1, math.inf, ("axis", *keywords))


def _along_axis(body: Callable[..., Value]) -> Function:
    return Function(body, 1, 2, ("axis",))


_OPERATORS = (
    "sqrt exp expm1 log log1p log2 log10 sin cos tan arcsin arccos arctan arctan2 "
    "sinh cosh tanh arcsinh arccosh arctanh abs hypot floor erf erfc gammaln normcdf norminv logaddexp"
)
_ELEMENTWISE = {name: _operator(Op[name.upper()]) for name in _OPERATORS.split()} | {
    "power": Function(Arithmetic.power, 2, 2),
    "where": Function(conditions.where, 3, 3),
    "sign": Function(elementwise.sign, 1, 1),
    "ceil": Function(elementwise.ceiling, 1, 1),
    "clip": Function(elementwise.clip, 3, 3),
    "normpdf": Function(elementwise.normal_density, 1, 1),
}
FUNCTIONS = _ELEMENTWISE | {
    "round": Function(elementwise.rounded, 1, 2, ("decimals",)),
    "interp": Function(interpolation.interp, 3, 3),
    "spline": Function(interpolation.spline, 3, 3),
    "minimum": _reduction(partial(reductions.extreme, Op.MINIMUM)),
    "maximum": _reduction(partial(reductions.extreme, Op.MAXIMUM)),
    "sum": _reduction(reductions.total),
    "sumsq": _reduction(reductions.sum_of_squares),
    "mean": _reduction(reductions.mean),
    "prod": _reduction(reductions.product),
    "nansum": _reduction(reductions.total_of_present),
    "nanmean": _reduction(reductions.mean_of_present),
    "median": _reduction(sorting.median),
    "var": _reduction(reductions.variance, "ddof"),
    "std": _reduction(reductions.deviation, "ddof"),
    "var.s": _reduction(partial(reductions.variance, ddof=1.0)),
    "stdev": _reduction(partial(reductions.deviation, ddof=1.0)),
    "sumproduct": Function(reductions.sum_of_products, 1, math.inf),
    "logsumexp": _along_axis(reductions.log_sum_exp),
    "norm": Function(reductions.norm, 1, 3, ("ord", "axis")),
    "isnan": Function(reductions.is_absent, 1, 1),
    "sort": _along_axis(sorting.sort),
    "cumsum": _along_axis(sequences.running_sum),
    "cumprod": _along_axis(sequences.running_product),
    "diff": Function(sequences.differences, 1, 3, ("n", "axis")),
    "concatenate": _reduction(sequences.concatenate),
    "arange": Function(sequences.arange, 1, 3),
    "len": Function(sequences.length, 1, 1),
    "bincount": Function(sequences.bincount, 1, 3, ("weights", "minlength")),
    "dot": Function(matrices.dot, 2, 2),
    "transpose": Function(arrays.transpose, 1, 1),
    "det": Function(matrices.determinant, 1, 1),
    "inv": Function(matrices.inverse, 1, 1),
    "solve": Function(matrices.solve, 2, 2),
    "and": Function(partial(spreadsheet.logical, Op.AND), 1, math.inf),
    "or": Function(partial(spreadsheet.logical, Op.OR), 1, math.inf),
    "not": Function(conditions.invert, 1, 1),
    "npv": Function(spreadsheet.net_present_value, 2, math.inf),
    "pmt": Function(spreadsheet.payment, 3, 5),
    "pv": Function(spreadsheet.present_value, 3, 5),
    "fv": Function(spreadsheet.future_value, 3, 5),
    "norm.s.dist": Function(spreadsheet.standard_normal, 1, 2),
    "pi": Function(lambda _: math.pi, 0, 0),
}
_OTHER_SPELLINGS = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    "log": "ln",
    "power": "pow",
    "abs": "fabs absolute",
    "minimum": "min",
    "maximum": "max",
    "where": "if",
    "mean": "average",
    "prod": "product",
    "gammaln": "lgamma",
    "normcdf": "normsdist ndtr norm.cdf",
    "normpdf": "norm.pdf",
    "norminv": "normsinv norm.s.inv ndtri norm.ppf",
    "spline": "pchip",
    "stdev": "stdev.s",
    "std": "stdevp stdev.p",
    "var": "varp var.p",
    "isnan": "isblank",
    "dot": "mmult matmul",
    "det": "mdeterm",
    "inv": "minverse",
}
SPELLINGS = {spelling: name for name, spellings in _OTHER_SPELLINGS.items() for spelling in spellings.split()}
FUNCTIONS |= {spelling: FUNCTIONS[name] for spelling, name in SPELLINGS.items()}
ELEMENTWISE = [name for name in FUNCTIONS if SPELLINGS.get(name, name) in _ELEMENTWISE]

CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e, "inf": math.inf, "∞": math.inf}
CONSTANTS |= dict.fromkeys(("TRUE", "True", "true"), TRUE) | dict.fromkeys(("FALSE", "False", "false"), FALSE)

UNLIKE_SPREADSHEETS = {
    "LOG": "is the natural logarithm, though spreadsheets read it as base 10. "
    "Write log10 for base 10, or ln to say that the natural one is meant.",
    "VAR": "divides by the count, though spreadsheets divide by one less. Write VAR.S for theirs, or VAR.P for this.",
}
"""Spellings that earn a warning."""

_PREFIX = re.compile(r"((np|numpy|math|Math|scipy|linalg|special|stats)\.)+")


def without_prefix(name: str) -> str:
    """`np.linalg.norm` is `norm`."""
    return name[found.end() :] if "." in name and (found := _PREFIX.match(name)) else name


def function_key(name: str) -> str:
    """Where the function would be in FUNCTIONS."""
    return without_prefix(name).lower()
