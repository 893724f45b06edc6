"""The form that holds the arguments of the C function `lsgrg2`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.base.faults import Faults, enforce_limit
from solver.base.fields import Members, as_plain, read_integer, read_list
from solver.base.limits import Limits
from solver.base.model import Bounds, Vector
from solver.base.text import counted
from solver.formulas import Formulas, Source
from solver.reading.arrays import Numbers, as_bounds, read_bounds, read_starts, refuse_crossed
from solver.reading.callables import PythonFunctions
from solver.reading.layout import Blocks, Layout
from solver.reading.names import Names, compile_noting_faults, read_formula, read_scope
from solver.reading.parts import Parts
from solver.reading.problem import ProblemBody

FIELDS = ("functions", "nobj", "xlb", "xub", "xx", "glb", "gub", "nvars", "nfuns")


@dataclass(frozen=True)
class _Count:
    """How many variables or functions there are, and the field that says so."""

    value: int
    noun: str
    field: str

    def __str__(self) -> str:
        return f"{self.field} gives {counted(self.value, self.noun)}"


def read_lsgrg2_form(members: Members, limits: Limits, faults: Faults) -> ProblemBody:
    variables = _read_count(members, "variable", ("xx", "xlb", "xub"), "nvars", faults)
    functions = _read_count(members, "function", ("functions", "glb", "gub"), "nfuns", faults)
    gcomp = members.get("functions")
    items = () if callable(gcomp) else read_list(gcomp, members.pointer("functions"), faults)
    if variables is None or functions is None or not (items or callable(gcomp)):
        raise faults.error()
    enforce_limit(limits, "max_variables", variables.value, "variables", members.pointer(variables.field))
    enforce_limit(limits, "max_rows", functions.value - 1, "constraints", members.pointer(functions.field))

    objective, maximize = _read_objective(members, functions, faults)
    rows = functions.value - 1
    layout = Layout(Blocks(["x"], [(variables.value,)]), Blocks([""] * rows, [()] * rows), objective)
    x_bounds = _read_bounds(members, ("xlb", "xub"), variables, faults)
    refuse_crossed(x_bounds, lambda j: (f"{members.pointer('xlb')}/{j}", f"x[{j}]"), faults)
    start = _read_vector(members, "xx", read_starts, variables, faults)
    # The objective's entries in glb and gub mean nothing.
    every = _read_bounds(members, ("glb", "gub"), functions, faults)
    g_bounds = Bounds(np.delete(every.lower, objective), np.delete(every.upper, objective))
    refuse_crossed(g_bounds, lambda i: (f"{members.pointer('glb')}/{layout.position(i)}", layout.row_name(i)), faults)

    names = Names(faults)
    faults_before = len(faults)
    names.claim("x", "", "the variables")
    scope = read_scope(members, {"x": (variables.value,)}, names, faults)
    if callable(gcomp):
        python = PythonFunctions(gcomp, layout)
        parts = gcomp if isinstance(gcomp, Parts) else None
        values = python.values
        explain = python.explain_undefined
        return ProblemBody(layout, x_bounds, g_bounds, start, maximize, values, explain, scope, parts=parts)
    if len(faults) > faults_before:
        raise faults.error()

    texts = [read_formula(item, f"{members.pointer('functions')}/{i}", faults) for i, item in enumerate(items)]
    objective_text = texts.pop(objective)
    formulas = compile_noting_faults(scope, texts, objective_text, limits, faults)
    if formulas is None or _refuse_relations_and_arrays(formulas, texts, faults):
        raise faults.error()
    own = formulas.functions.values, formulas.explain_undefined
    return ProblemBody(layout, x_bounds, g_bounds, start, maximize, *own, scope, formulas, texts)


def _read_count(members: Members, noun: str, lists: tuple[str, ...], total: str, faults: Faults) -> _Count | None:
    """The length of the first of `lists` that is one, or else the field `total`. None after a fault."""
    given = ((field, as_plain(members.get(field))) for field in lists)
    count = next((_Count(len(item), noun, field) for field, item in given if isinstance(item, list | tuple)), None)
    if total in members:
        stated = read_integer(members[total], members.pointer(total), faults)
        if stated is None:
            return None
        count = count or _Count(stated, noun, total)
        if stated != count.value:
            faults.add(members.pointer(total), f"{total} is {stated:,}, but {count}.")
    if count is None or count.value < 1:
        pointer = members.pointer(count.field if count else lists[0])
        faults.add(pointer, f"A problem needs at least one {noun}, counted by {total} or the length of {lists[0]}.")
        return None
    return count


def _read_objective(members: Members, functions: _Count, faults: Faults) -> tuple[int, bool | None]:
    """The objective's position, and whether to maximize it: 0 has no sign, so it leaves that to the options."""
    pointer = members.pointer("nobj")
    if "nobj" not in members and functions.value > 1:
        faults.add(pointer, "nobj is needed: -k minimizes function k, and k maximizes it.")
    nobj = read_integer(members.get("nobj", 0), pointer, faults) or 0
    if abs(nobj) >= functions.value:
        faults.add(pointer, f"nobj is {nobj:,}, but the functions are numbered 0 to {functions.value - 1:,}.")
        return 0, None
    return abs(nobj), nobj > 0 if nobj else None


def _read_bounds(members: Members, fields: tuple[str, str], count: _Count, faults: Faults) -> Bounds:
    return as_bounds(*(_read_vector(members, field, read_bounds, count, faults) for field in fields))


def _read_vector(
    members: Members, field: str, read: Callable[[object, str, Faults], Numbers], count: _Count, faults: Faults
) -> Vector:
    """One number may stand for all, but a list has the full length, as in C."""
    numbers = read(members.get(field), members.pointer(field), faults)
    if np.shape(numbers) not in ((), (count.value,)):
        found = counted(np.size(numbers), "entry", "entries") if np.ndim(numbers) == 1 else "lists within a list"
        faults.add(members.pointer(field), f"{field} has {found}, but {count}.")
        numbers = np.nan
    return np.full(count.value, numbers)


def _refuse_relations_and_arrays(formulas: Formulas, texts: list[Source], faults: Faults) -> bool:
    faults_before = len(faults)
    for text, shape, is_relation in zip(texts, formulas.shapes, formulas.is_relation, strict=True):
        if is_relation:
            faults.add(text.pointer, "A function cannot be a relation. Put its bounds in glb and gub.")
        elif shape:
            faults.add(text.pointer, f"A function is one number, not an array of shape {list(shape)}.")
    return len(faults) > faults_before
