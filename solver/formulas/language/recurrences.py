"""A definition whose elements depend on earlier ones.

Its formulas are read once, over whole arrays, with an open record standing for each element. Tying those records to
what the formulas came to closes the loop, and the recording is then put in order. So no step runs in Python.
"""

import math
from collections.abc import Mapping

import numpy as np

from solver.formulas.graph.lists import LIST_READERS
from solver.formulas.graph.operators import Op
from solver.formulas.graph.ordering import constant_values
from solver.formulas.graph.recording import NOTHING, ONE, Nodes
from solver.formulas.graph.scalars import HAS_SCALAR_FORM
from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of
from solver.formulas.language.arrays import broadcasts_to, whole_number
from solver.formulas.language.source import FormulaError, describe_shape

_COMPUTABLE = HAS_SCALAR_FORM & ~np.isin(np.arange(len(Op)), LIST_READERS)
_MOST_AXES = 8


class EndlessError(Exception):
    """An element of the recurrence `name` depends on itself."""

    def __init__(self, name: str, place: tuple[int, ...]) -> None:
        super().__init__(
            f"The element {name[:60]}[{', '.join(map(str, place))}] depends on itself. "
            f"Each may depend on earlier ones only, as {name[:60]}[:-1] gives them."
        )
        self.name = name


def open_elements(arithmetic: Arithmetic, lengths: Value) -> Nodes:
    if not is_constant(lengths) or np.ndim(lengths) > 1 or not 1 <= np.size(lengths) <= _MOST_AXES:
        raise FormulaError(f"a shape is a constant length or a list of up to {_MOST_AXES}, as in 500 or [500, 3]")
    shape = tuple(whole_number(length, "a length") for length in np.ravel(lengths).tolist())
    if min(shape) < 1:
        raise FormulaError("each length in a shape is at least 1")
    arithmetic.require_room(math.prod(shape))
    return arithmetic.recording.record_array(Op.LINEAR, NOTHING, ONE, 0.0, shape)


def tie_first(arithmetic: Arithmetic, elements: Nodes, first: Value) -> int:
    """Returns how many leading elements `first` gives: one, unless it has all the axes of the recurrence."""
    shape = shape_of(first)
    count = shape[0] if len(shape) == elements.ndim else 1
    if not broadcasts_to(shape, elements[:count].shape):
        raise FormulaError(
            f"a recurrence of {describe_shape(elements.shape)} cannot begin with {describe_shape(shape)}"
        )
    arithmetic.recording.tie(elements[:count], arithmetic.as_nodes(first))
    return count


def tie_rest(arithmetic: Arithmetic, elements: Nodes, n_first: int, rest: Value) -> Nodes:
    wanted = elements[n_first:].shape
    if not broadcasts_to(shape_of(rest), wanted):
        raise FormulaError(
            f"after the first {n_first} of {len(elements)}, the rest must have {describe_shape(wanted)}, "
            f"not {describe_shape(shape_of(rest))}; slice the arrays in it, as in r[:-1] or r[1:]"
        )
    arithmetic.recording.tie(elements[n_first:], arithmetic.as_nodes(rest))
    return elements


def settle(arithmetic: Arithmetic, tied: Mapping[str, Nodes], first_record: int) -> dict[str, Value]:
    """Check recurrences that use each other. If no variable enters them, returns their values, else nothing."""
    order, cycle = arithmetic.recording.order(first_record)
    for name, elements in tied.items():
        for flat in np.flatnonzero(np.isin(elements, cycle))[:1] if len(cycle) else ():
            raise EndlessError(name, tuple(map(int, np.unravel_index(flat, elements.shape))))
    values = constant_values(*arithmetic.recording.arrays(), order, _COMPUTABLE)
    if not len(values):
        return {}
    constants = {name: values[elements - first_record] for name, elements in tied.items()}
    # What is undefined stays a node, so that a message can say why.
    return constants if all(np.isfinite(each).all() for each in constants.values()) else {}
