"""Sums of arrays as chains of records, and the matrix products that are made of them."""

import math
from collections.abc import Callable

import numpy as np

from solver.base.model import Indices, Vector
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import NOTHING, Nodes
from solver.formulas.graph.series import Series
from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of, unwrapped
from solver.formulas.language.source import FormulaError, Shape, describe_shape


def total(arithmetic: Arithmetic, terms: Value, weights: Value = 1.0) -> Value:
    """The sum over the last axis of `terms * weights`, where the weights are constant."""
    shape = arithmetic.broadcast(terms, weights)
    if is_constant(terms):
        return unwrapped(np.sum(terms * weights, axis=-1))
    if math.prod(shape) == 0:
        return unwrapped(np.zeros(shape[:-1]))
    if type(terms) is Series and terms.shape == shape and terms.is_best_summed_whole():
        # Element by element, a missing value can be followed to the result that it spoils.
        weighted = arithmetic.multiply(weights, terms)
        if not (arithmetic.missing and arithmetic.missing.gaps(weighted).any()):
            return arithmetic.recording.record_data_sum(weighted)
    terms = arithmetic.expanded(terms)
    if (
        arithmetic.sum_of_sorted
        and (better := arithmetic.sum_of_sorted(*np.broadcast_arrays(terms, weights))) is not None
    ):
        return better
    return unwrapped(partial_sums(arithmetic, terms, weights)[..., -1].copy())


def preceding_records(arithmetic: Arithmetic, shape: Shape) -> Nodes:
    """For each element of the array that is recorded next, the one before it."""
    first = len(arithmetic.recording)
    return np.arange(first - 1, first - 1 + math.prod(shape), dtype=np.int32).reshape(shape)


def partial_sums(arithmetic: Arithmetic, terms: Value, weights: Value, starts: Indices | int = 0) -> Nodes:
    """Of nodes along the last axis, beginning anew at each of `starts`."""
    previous = preceding_records(arithmetic, arithmetic.broadcast(terms, weights))
    previous[..., starts] = NOTHING
    sums: Nodes = arithmetic.emit(Op.LINEAR, previous, terms, weights)
    return sums


def totals_by_index(arithmetic: Arithmetic, index: Indices, terms: Value, size: int, weights: Value = 1.0) -> Value:
    """Along the last axis, element k is the sum of `terms * weights` where `index` is k."""
    shape = (*terms.shape[:-1], size)
    arithmetic.require_room(math.prod(shape))
    if is_constant(terms) or not terms.size:
        result = np.zeros(shape)
        np.add.at(result.T, index, (terms * weights).T)
        return result
    order = np.argsort(index, kind="stable")
    starts = np.flatnonzero(np.diff(index[order], prepend=-1))
    result = np.full(shape, arithmetic.as_nodes(0.0), dtype=np.int32)
    sums = partial_sums(arithmetic, terms[..., order], np.broadcast_to(weights, len(index))[order], starts)
    result[..., index[order[starts]]] = sums[..., np.append(starts[1:], len(index)) - 1]
    return result


def listed(arithmetic: Arithmetic, nodes: Value, numbers: Vector) -> Value:
    """The list of `numbers * nodes`, two or more, for an operator that reads one."""
    others = partial_sums(arithmetic, nodes[:-1], numbers[:-1])
    return arithmetic.emit(Op.LIST, others.item(-1), nodes.item(-1), numbers.item(-1))


def fold_pairs(combine: Callable[[Value, Value], Value], items: Value) -> Value:
    """Combine along the last axis as a balanced tree, which keeps the graph shallow."""
    if items.shape[-1] == 0:
        raise FormulaError("the array is empty")
    while (length := items.shape[-1]) > 1:
        pairs = combine(items[..., 0 : length - 1 : 2], items[..., 1::2])
        items = np.concatenate([pairs, items[..., length - length % 2 :]], axis=-1)
    return unwrapped(items[..., 0])


def check_matrix_product(left: Shape, right: Shape) -> None:
    operands = f"{describe_shape(left)} by {describe_shape(right)}"
    if not (1 <= len(left) <= 2 and 1 <= len(right) <= 2):
        raise FormulaError(f"a matrix product takes vectors and matrices, not {operands}; * multiplies elementwise")
    if left[-1] != right[0]:
        raise FormulaError(
            f"cannot multiply {operands}: the inner lengths {left[-1]} and {right[0]} differ; A.T transposes A"
        )


def matrix_product(arithmetic: Arithmetic, a: Value, b: Value) -> Value:
    left = shape_of(a)
    right = shape_of(b)
    check_matrix_product(left, right)
    if is_constant(a) and is_constant(b):
        arithmetic.require_room(math.prod(left[:-1] + right[1:]))
        return unwrapped(np.asarray(a @ b))
    if len(right) == 2:
        a = arithmetic.expanded(a)[..., None, :]
        b = b.T
    if is_constant(a) or is_constant(b):
        return total(arithmetic, b, a) if is_constant(a) else total(arithmetic, a, b)
    return total(arithmetic, arithmetic.multiply(a, b))
