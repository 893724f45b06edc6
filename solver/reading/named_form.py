"""The form with named variables, an objective and a list of constraints."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.base.faults import Faults, enforce_limit
from solver.base.fields import NO_BOUND, Members, as_plain, read_integer, read_list, read_text
from solver.base.limits import Limits
from solver.base.model import Bounds
from solver.base.text import quoted
from solver.formulas import FitSources, Formulas, Source
from solver.reading.arrays import MOST_DIMENSIONS, Shape, as_bounds, read_bounds, read_starts, refuse_crossed
from solver.reading.integers import read_integers
from solver.reading.labels import with_labels
from solver.reading.layout import Blocks, Layout
from solver.reading.names import Names, compile_noting_faults, read_formula, read_scope
from solver.reading.objective import read_objective
from solver.reading.problem import ProblemBody
from solver.reading.table import Table

FIELDS = ("variables", "objective", "constraints")

_VARIABLE_FIELDS = ("name", "lower", "upper", "start", "shape", "labels", "integer", "binary")
_CONSTRAINT_FIELDS = ("name", "expression", "lower", "upper")


def read_named_form(members: Members, limits: Limits, faults: Faults) -> ProblemBody:
    table = _variable_table(members, limits, faults)
    names = Names(faults)
    faults_before = len(faults)
    variables = _read_variables(table, names, faults)
    size = sum(map(math.prod, variables.shapes))
    enforce_limit(limits, "max_variables", size, "variables", members.pointer("variables"))
    scope = read_scope(members, dict(zip(variables.names, variables.shapes, strict=True)), names, faults)
    # With a name or a shape in doubt, what the formulas would complain of is only the consequence.
    scope_is_sound = len(faults) == faults_before and size > 0

    x_bounds = _read_table_bounds(table, variables.shapes)
    integer = read_integers(table, variables.shapes, x_bounds, faults)
    refuse_crossed(
        x_bounds, lambda j: (table.pointer(variables.block_of(j), "lower"), variables.element_names[j]), faults
    )
    start = table.numbers("start", 0.0, read_starts, variables.shapes)

    objective, maximize = read_objective(members, faults)
    constraints = _Constraints(members, limits, faults)
    if "objective" not in members and not constraints.texts:
        faults.add(members.pointer("objective"), "A problem needs an objective, constraints or both.")
    formulas = compile_noting_faults(scope, constraints.texts, objective, limits, faults) if scope_is_sound else None
    if formulas is None:
        _read_table_bounds(constraints.table, None)
        raise faults.error()

    layout = Layout(variables, Blocks(constraints.names, formulas.shapes))
    g_bounds = constraints.bounds(formulas, layout)
    values = formulas.functions.values
    explain = formulas.explain_undefined
    texts = constraints.texts
    fit = objective if isinstance(objective, FitSources) else None
    return ProblemBody(
        layout, x_bounds, g_bounds, start, maximize, values, explain, scope, formulas, texts, fit, integer
    )


def _variable_table(members: Members, limits: Limits, faults: Faults) -> Table:
    pointer = members.pointer("variables")
    faults_before = len(faults)
    items = read_list(members.get("variables", ()), pointer, faults)
    if not items and len(faults) == faults_before:
        faults.add(pointer, 'A problem needs at least one variable, as in "variables": [{"name": "x"}].')
    enforce_limit(limits, "max_variables", len(items), "variables", pointer)
    return Table(items, _VARIABLE_FIELDS, pointer, faults)


def _read_variables(table: Table, names: Names, faults: Faults) -> Blocks:
    claimed = []
    for index, name in enumerate(table.column("name")):
        if name is None:
            faults.add(table.pointer(index, "name"), 'A variable needs a name, as in {"name": "x"}.')
        claimed.append("?" if name is None else names.claim(name, table.pointer(index, "name"), "a variable"))
    shapes = [
        () if shape is None else _read_shape(shape, table.pointer(index, "shape"), faults)
        for index, shape in enumerate(table.column("shape"))
    ]
    variables = Blocks(claimed, shapes)
    return with_labels(variables, table, faults) if table.may_have("labels") else variables


def _read_shape(value: Any, pointer: str, faults: Faults) -> Shape:
    value = as_plain(value)
    items = value if isinstance(value, list | tuple) else [value]
    if len(items) > MOST_DIMENSIONS:
        faults.add(pointer, f"A shape has at most {MOST_DIMENSIONS} dimensions.")
        return ()
    lengths = [read_integer(item, pointer, faults) for item in items]
    if any(length is not None and length < 1 for length in lengths):
        faults.add(pointer, "Each length in a shape is at least 1.")
    return tuple(max(length or 1, 1) for length in lengths)


def _read_table_bounds(table: Table, shapes: Sequence[Shape] | None) -> Bounds:
    lower = table.numbers("lower", NO_BOUND, read_bounds, shapes)
    return as_bounds(lower, table.numbers("upper", NO_BOUND, read_bounds, shapes))


class _Constraints:
    """Read in two stages, because bounds broadcast to shapes that only the compiled formulas know."""

    def __init__(self, members: Members, limits: Limits, faults: Faults) -> None:
        self._faults = faults
        self._base = members.pointer("constraints")
        items = read_list(members.get("constraints", ()), self._base, faults)
        enforce_limit(limits, "max_rows", len(items), "constraints", self._base)
        self._bare = [isinstance(item, str) for item in items]
        objects = [{"expression": item} if isinstance(item, str) else item for item in items]
        self.table = Table(objects, _CONSTRAINT_FIELDS, self._base, faults)
        self.texts = [self._read_text(index, text) for index, text in enumerate(self.table.column("expression"))]
        self.names = [
            "" if name is None else read_text(name, self.table.pointer(index, "name"), faults).strip()
            for index, name in enumerate(self.table.column("name"))
        ]

    def _read_text(self, index: int, text: object) -> Source:
        pointer = f"{self._base}/{index}" if self._bare[index] else self.table.pointer(index, "expression")
        if text is None:
            self._faults.add(pointer, 'A constraint is a relation such as "x + y <= 1", or has an expression.')
            return Source("0", pointer)
        return read_formula(text, pointer, self._faults)

    def bounds(self, formulas: Formulas, layout: Layout) -> Bounds:
        if all(formulas.is_relation) and not (self.table.may_have("lower") or self.table.may_have("upper")):
            return formulas.bounds
        own = _read_table_bounds(self.table, formulas.shapes)
        sides = zip(self.table.column("lower"), self.table.column("upper"), strict=True)
        for index, (is_relation, (lower, upper)) in enumerate(zip(formulas.is_relation, sides, strict=True)):
            if is_relation and (lower is not None or upper is not None):
                pointer = self.table.pointer(index, "upper" if lower is None else "lower")
                self._faults.add(pointer, "The expression is a relation, which sets the bounds. Give one or the other.")
            elif self._bare[index] and not is_relation:
                self._faults.add(
                    self.texts[index].pointer,
                    "A constraint written as text is a relation: add <=, >= or ==. "
                    'To compute a value without enforcing it, write {"expression": formula}.',
                )
        bounds = own
        if any(formulas.is_relation):
            bounds = Bounds(np.maximum(own.lower, formulas.bounds.lower), np.minimum(own.upper, formulas.bounds.upper))

        def locate(row: int) -> tuple[str, str]:
            index = layout.constraints.block_of(row)
            pointer = self.texts[index].pointer if formulas.is_relation[index] else self.table.pointer(index, "lower")
            return pointer, layout.row_name(row)

        refuse_crossed(bounds, locate, self._faults)
        return bounds


def repeated_name_warnings(constraints: Blocks) -> list[str]:
    named = [name for name in constraints.names if name]
    if len(set(named)) == len(named):
        return []
    [(name, count)] = Counter(named).most_common(1)
    return [f"{count:,} constraints are named {quoted(name)}; only their positions tell them apart."]
