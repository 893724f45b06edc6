"""Items to a recording. A defined variable is recorded once, and each use of it is the same record."""

import numpy as np

from solver.base.compiled import compiled_in_place, compiled_part
from solver.base.faults import enforce_limit
from solver.base.limits import Limits
from solver.base.model import Indices, Vector
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import NOTHING, ONE, Nodes, Recording
from solver.reading.nl.header import Header
from solver.reading.nl.opcodes import LISTED, MOST_OPERANDS, N_OPCODES, PLUS, SUM, Recipes, recipes
from solver.reading.nl.scanning import Items
from solver.reading.nl.tape import CLOSE, INTEGER, NUMBER, OPEN, TERM, VARIABLE, plain

_OPERATOR, _LEFT, _RIGHT, _ORIGIN = range(4)
_LINEAR, _DIVIDE, _NOTHING, _ONE, _NEIGHBOUR = plain(Op.LINEAR, Op.DIVIDE, NOTHING, ONE, 1)


class _Finished(Recording):
    """A recording that was written in one go."""

    def __init__(self, n_variables: int, fields: Nodes, numbers: Vector) -> None:
        super().__init__(0)
        self.n_variables = n_variables
        self._arrays = (fields, numbers)

    def __len__(self) -> int:
        return len(self._arrays[1])

    def arrays(self) -> tuple[Nodes, Vector]:
        return self._arrays


def record_items(items: Items, header: Header, limits: Limits) -> Recording:
    """Its rows are the constraints and the first objective. The origin of a record is the number of its function."""
    n = header.variables
    m = header.constraints
    book = recipes()
    # An item makes at most one record, one more to join it to a list, and those of its recipe.
    longer = np.bincount(items.keys, minlength=N_OPCODES)[:N_OPCODES] @ (book.firsts[1:] - book.firsts[:-1])
    enforce_limit(limits, "max_elements", int(longer) + n + m, "operations", "")
    room = n + 1 + 2 * len(items.keys) + longer + m + 1
    fields = np.zeros((room, 4), np.int32)
    numbers = np.zeros(room)
    roots = np.full(m + header.objectives + header.defined_variables + 1, NOTHING)
    stack = np.empty(len(items.keys) + MOST_OPERANDS, np.int64)
    first_row = _record(items, book, n, m + header.objectives, roots, stack, fields, numbers)
    end = first_row + m + 1
    enforce_limit(limits, "max_elements", end, "operations", "")
    rows = fields[first_row:end]
    rows[:, _OPERATOR] = int(Op.ROW)
    rows[:, _LEFT] = roots[: m + 1]
    rows[:, _ORIGIN] = np.arange(m + 1)
    if not header.objectives:
        rows[-1, _LEFT] = NOTHING
    return _Finished(n, fields[:end], numbers[:end])


@compiled_in_place
def _record(
    items: Items,
    book: Recipes,
    n: int,
    first_defined: int,
    roots: Indices,
    stack: Indices,
    fields: Nodes,
    numbers: Vector,
) -> int:
    """Write the records after those of the variables, and return where they end. `roots` gets each function's."""
    keys = items.keys
    indices = items.indices
    size = n + 1
    function = 0
    opened = 0
    for item in range(len(keys)):
        first = size
        if keys[item] == OPEN:
            function = indices[item]
            opened = item
        elif keys[item] == TERM:
            opened = item
            node = indices[item] + 1
            if items.numbers[item] != 0:
                node = node if node <= n else roots[first_defined + node - 1 - n]
                size = _write(fields, numbers, size, _LINEAR, roots[function], node, items.numbers[item])
                roots[function] = size - 1
        elif keys[item] == CLOSE:
            # Backwards, operands come before their operator, and the first of them is on top.
            top = 0
            for step in range(item - 1, opened, -1):
                key = keys[step]
                index = indices[step]
                if key == VARIABLE:
                    stack[top] = index + 1 if index < n else roots[first_defined + index - n]
                elif key in (NUMBER, INTEGER):
                    stack[top] = size
                    number = items.numbers[step] if key == NUMBER else float(index)
                    size = _write(fields, numbers, size, _LINEAR, _NOTHING, _ONE, number)
                else:
                    size = _operate(book, key, index, stack, top - 1, fields, numbers, size)
                    stack[top - index] = stack[top - 1]
                    top -= index
                top += 1
            if roots[function] != NOTHING:
                size = _write(fields, numbers, size, _LINEAR, roots[function], stack[0], 1.0)
                stack[0] = size - 1
            roots[function] = stack[0]
        for record in range(first, size):
            fields[record, _ORIGIN] = function
    return size


@compiled_part
def _operate(
    book: Recipes, opcode: int, count: int, stack: Indices, top: int, fields: Nodes, numbers: Vector, size: int
) -> int:
    """Apply an opcode to the `count` operands from `stack[top]` down, and leave its value in `stack[top]`."""
    if opcode in (PLUS, SUM):
        for place in range(top - 1, top - count, -1):
            left = stack[top]
            right = stack[place]
            # A sum is flat only if it grows on the left, so a + (b + (c + ...)) is turned round. It rounds the same.
            if opcode == PLUS and _is_sum(fields, right) and not _is_sum(fields, left):
                left, right = right, left
            stack[top] = size
            size = _write(fields, numbers, size, _LINEAR, left, right, 1.0)
        return size
    # A list is taken in pairs, then pairs of pairs, since each level of the graph costs a call of a kernel.
    is_list = book.arities[opcode] == LISTED
    gap = _NEIGHBOUR
    while gap < (count if is_list else 2):
        for place in range(top, top - count + gap if is_list else top - 1, -2 * gap):
            first = book.firsts[opcode]
            shift = size - first
            for step in range(first, book.firsts[opcode + 1]):
                left = _filled(book.fields[step, _LEFT], stack, place, gap, shift)
                right = _filled(book.fields[step, _RIGHT], stack, place, gap, shift)
                operator = book.fields[step, _OPERATOR]
                number = book.numbers[step]
                is_constant = fields[right, _LEFT] == NOTHING and fields[right, _RIGHT] == ONE
                if operator == _DIVIDE and is_constant and numbers[right] != 0:
                    operator, left, right, number = _LINEAR, _NOTHING, left, 1 / numbers[right]
                size = _write(fields, numbers, size, operator, left, right, number)
            stack[place] = size - 1
        gap *= 2
    return size


@compiled_part
def _filled(operand: int, stack: Indices, top: int, gap: int, shift: int) -> int:
    """The record that an operand in a recipe stands for."""
    if operand > MOST_OPERANDS:
        return operand + shift
    return int(stack[top - gap * (operand - 1)]) if operand > ONE else operand


@compiled_part
def _is_sum(fields: Nodes, record: int) -> bool:
    return bool(fields[record, _OPERATOR] == _LINEAR and fields[record, _LEFT] != NOTHING)


@compiled_part
def _write(fields: Nodes, numbers: Vector, size: int, operator: int, left: int, right: int, number: float) -> int:
    fields[size, _OPERATOR] = operator
    fields[size, _LEFT] = left
    fields[size, _RIGHT] = right
    numbers[size] = number
    return size + 1
