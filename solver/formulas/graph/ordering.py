"""Puts records after their operands again, once a recurrence has made some refer to later ones."""

import numpy as np
from numpy.typing import NDArray

from solver.base.compiled import compiled_in_order
from solver.base.model import Mask, Vector
from solver.formulas.graph.operators import Op
from solver.formulas.graph.scalars import operate

Records = NDArray[np.int32]

_NEW, _OPEN, _DONE = range(3)


@compiled_in_order
def operands_first(fields: Records, numbers: Vector, first: int) -> tuple[Records, Records]:
    """The records from `first` on, each after its operands, and those of a cycle if there is one. Depth first."""
    count = len(numbers) - first
    order = np.empty(count, dtype=np.int32)
    path = np.empty(count, dtype=np.int32)
    states = np.zeros(count, dtype=np.int8)
    done = 0
    for root in range(first, len(numbers)):
        depth = 0 if states[root - first] == _NEW else -1
        path[0] = root
        while depth >= 0:
            record = path[depth]
            waits_for = -1
            states[record - first] = _OPEN
            operator = fields[record, 0]
            n_operands = 0 if operator == Op.INPUT else 1 if operator == Op.LINEAR and numbers[record] == 0 else 2
            for side in range(n_operands, 0, -1):
                if fields[record, side] >= first and states[fields[record, side] - first] != _DONE:
                    waits_for = fields[record, side]
            if waits_for < 0:
                states[record - first] = _DONE
                order[done] = record
                depth = depth - 1
                done = done + 1
            elif states[waits_for - first] == _OPEN:
                start = depth
                while path[start] != waits_for:
                    start -= 1
                return order[:done], path[start : depth + 1]
            else:
                depth += 1
                path[depth] = waits_for
    return order, path[:0]


@compiled_in_order
def constant_values(fields: Records, numbers: Vector, order: Records, computable: Mask) -> Vector:
    """The values of the last records, which `order` lists; none if any needs an earlier one but the number 1."""
    first = len(numbers) - len(order)
    values = np.zeros(len(order))
    operands = np.zeros(2)
    for record in order:
        operator = int(fields[record, 0])
        number = numbers[record]
        for side in range(2):
            operand = fields[record, 1 + side]
            if 0 < operand < first:
                return values[:0]
            operands[side] = values[operand - first] if operand > 0 else operand + 1.0
        if operator == Op.LINEAR and number == number:
            values[record - first] = operands[0] + (number * operands[1] if number else 0.0)
        elif computable[operator]:
            values[record - first] = operate(operator, operands[0], operands[1])
        else:
            return values[:0]
    return values
