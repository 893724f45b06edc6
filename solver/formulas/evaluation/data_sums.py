"""The sum of a series with its gradient and Hessian by its few inputs, computed a block of data at a time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from solver.base.model import Matrix, Vector
from solver.formulas.graph import kernels
from solver.formulas.graph.operators import RULES, Derivative, Op
from solver.formulas.graph.series import Series

_LONGEST_BLOCK = 8192
"""Short enough that a block's arrays stay in the processor's cache."""
_SHORTEST_BLOCK = 64
_BLOCK_ELEMENTS = 2**23

Times = Callable[[Any, Any], Any]
Gradient = dict[int, Any]
"""By the index of an input, the derivative at each point of the block, or one number for all."""


def _zero_wins(a: Any, b: Any) -> Any:
    return kernels.compute("where((a == 0) | (b == 0), 0.0, a*b)", a=a, b=b)


def _plain(a: Any, b: Any) -> Any:
    return b if type(a) is float and a == 1 else a if type(b) is float and b == 1 else a * b


class DataSum:
    """A DATA_SUM node. It reads its operands from `cells` and writes its value and derivatives there."""

    def __init__(self, series: Series, node: int, cells: Vector) -> None:
        self.node = node
        self.cells = cells
        self.steps = series.steps()
        self.index_of = {node: index for index, node in enumerate(series.inputs())}
        self.squares = _outer_squares(self.steps)
        self.curved = _in_curvature(self.steps)
        self.has_nonlinear_residual = any(s.operator != Op.LINEAR and s not in self.squares for s in self.steps)
        self.n_inputs = count = len(self.index_of)
        # As in an operator's table, the value is cell 1 and the operands are the even cells.
        self.first_slope = 2 * count
        self.first_curvature = 3 * count
        self._block = min(max(_BLOCK_ELEMENTS // (len(self.steps) * (count + 3)), _SHORTEST_BLOCK), _LONGEST_BLOCK)

    @staticmethod
    def n_cells(series: Series) -> int:
        count = len(series.inputs())
        return count * (3 + count)

    def write_value(self) -> None:
        self.cells[1] = self._total(_Block.value)

    def write_slopes(self) -> None:
        self.cells[self.first_slope : self.first_curvature] = self._total(_Block.gradient)

    def write_curvatures(self, *, gauss_newton: bool) -> None:
        self.cells[self.first_curvature :] = self.curvature_along(
            np.eye(self.n_inputs), gauss_newton=gauss_newton
        ).ravel()

    def curvature_along(self, seeds: Matrix, *, gauss_newton: bool) -> Matrix:
        """Among the directions in which the inputs move as the columns of `seeds` say."""
        stops = self.squares if gauss_newton else set()
        result: Matrix = self._total(lambda block: block.hessian(stops, seeds))
        return result

    def reaches(self) -> Vector:
        """How far each input must move to change the sum by its own size, going by the latest curvature; or NaN."""
        with np.errstate(all="ignore"):
            reaches = np.sqrt(np.abs(self.cells[1] / self.cells[self.first_curvature :: self.n_inputs + 1]))
        return np.where(reaches > 0, reaches, np.nan)

    def rounded_terms(self) -> float:
        """The magnitudes of all the numbers that are rounded on the way, each weighted by its effect on the sum."""
        return float(np.nan_to_num(self._total(_Block.rounded_terms), posinf=0.0))

    def terms(self) -> Vector:
        """The elements of the series, not added up."""
        with np.errstate(all="ignore"):
            return np.concatenate([_Block(self, part, _zero_wins).values[self.steps[-1]] for part in self._parts()])

    def term_slopes(self) -> Matrix:
        """Their derivatives: elements by inputs."""
        with np.errstate(all="ignore"):
            return np.vstack([np.column_stack(_Block(self, part, _zero_wins).term_slopes()) for part in self._parts()])

    def first_undefined(self) -> tuple[Series, list[float]] | None:
        """The step that first gives what is not finite, and its operands there."""
        with np.errstate(all="ignore"):
            for part in self._parts():
                block = _Block(self, part, _zero_wins)
                if not np.isfinite(block.value()):
                    point = np.argmin(np.isfinite(block.values[self.steps[-1]]))
                    step = next(step for step in self.steps if not np.isfinite(block.values[step][point]))
                    operands = [block.of(operand) for operand in (step.left, step.right) if operand is not None]
                    return step, [float(np.broadcast_to(operand, block.length)[point]) for operand in operands]
        return None

    def _parts(self) -> Iterator[slice]:
        length = self.steps[-1].shape[0]
        return (slice(first, min(first + self._block, length)) for first in range(0, length, self._block))

    def _total(self, measure: Callable[["_Block"], Any]) -> Any:
        total = 0.0
        with np.errstate(all="ignore"):
            for part in self._parts():
                share = measure(_Block(self, part, _plain))
                if not np.isfinite(share).all():
                    # Perhaps only 0 times inf, as in sqrt(b*t) at t = 0. The careful product is the slower one.
                    share = measure(_Block(self, part, _zero_wins))
                total += share
        return total


def _outer_squares(steps: list[Series]) -> set[Series]:
    """The squares of which the last step is a weighted sum; none if it has other terms that vary."""
    outer = {steps[-1]}
    squares = set()
    for step in reversed(steps):
        if step not in outer:
            continue
        if step.operator == Op.SQUARE:
            squares.add(step)
        elif step.operator != Op.LINEAR or int in (type(step.left), type(step.right)):
            return set()
        else:
            outer.update(operand for operand in (step.left, step.right) if type(operand) is Series)
    return squares


def _in_curvature(steps: list[Series]) -> set[Series]:
    """The steps whose gradient the Hessian needs."""
    needed = set()
    for step in reversed(steps):
        if step.operator != Op.LINEAR and any("v" in term.pair for term in RULES[step.operator].curvatures):
            needed.add(step)
        if step.operator != Op.LINEAR or step in needed:
            needed.update(operand for operand in (step.left, step.right) if type(operand) is Series)
    return needed


class _Block:
    """The steps run over one part of the data."""

    def __init__(self, owner: DataSum, part: slice, times: Times) -> None:
        self.steps = owner.steps
        self.index_of = owner.index_of
        self.cells = owner.cells
        self.curved = owner.curved
        self.part = part
        self.times = times
        self.length = part.stop - part.start
        self.values: dict[Series, Vector] = {}
        for step in self.steps:
            if step.operator == Op.LINEAR:
                term = times(self.of(step.number), self.of(step.right))
                self.values[step] = term if step.left is None else self.of(step.left) + term
            else:
                self.values[step] = kernels.compute(
                    RULES[step.operator].value, a=self.of(step.left), b=self.of(step.right)
                )

    def of(self, operand: Any) -> Any:
        if type(operand) is Series:
            return self.values[operand]
        if type(operand) is int:
            return float(self.cells[2 * self.index_of[operand]])
        return operand[self.part] if type(operand) is np.ndarray else operand

    def value(self) -> float:
        return float(self.values[self.steps[-1]].sum())

    def term_slopes(self) -> list[Vector]:
        adjoints = self._adjoints({step: self._slopes(step) for step in self.steps}, set())
        return [np.broadcast_to(adjoints[node], self.length) for node in self.index_of]

    def rounded_terms(self) -> float:
        adjoints = self._adjoints({step: self._slopes(step) for step in self.steps}, set())
        return sum(
            np.abs(self.times(adjoints[step], self.values[step])).sum() for step in self.steps if step in adjoints
        )

    def gradient(self) -> Vector:
        return np.array([slopes.sum() for slopes in self.term_slopes()])

    def hessian(self, stops: set[Series], seeds: Matrix) -> Matrix:
        """No weight passes below the steps in `stops`."""
        slopes = {step: self._slopes(step) for step in self.steps}
        adjoints = self._adjoints(slopes, stops)
        gradients: dict[Any, Gradient] = {
            node: {k: float(seeds[index, k]) for k in seeds[index].nonzero()[0].tolist()}
            for node, index in self.index_of.items()
        }
        size = seeds.shape[1]
        result = np.zeros((size, size))
        for step in self.steps:
            curvatures = RULES[step.operator].curvatures if step.operator in RULES and step in adjoints else ()
            if step in self.curved:
                gradients[step] = self._chain(slopes[step], gradients)
            for pair, derivative in curvatures:
                sides = [{"a": step.left, "b": step.right, "v": step}[letter] for letter in pair]
                if all(map(_varies, sides)):
                    strength = self.times(adjoints[step], self._derivative(step, derivative))
                    product = self._outer_product(strength, gradients[sides[0]], gradients[sides[1]], size)
                    result += product if pair[0] == pair[1] else product + product.T
        return result

    def _slopes(self, step: Series) -> list[tuple[Any, Any]]:
        """Each operand that varies, with the step's derivative by it."""
        if step.operator == Op.LINEAR:
            return [pair for pair in ((step.left, 1.0), (step.right, self.of(step.number))) if _varies(pair[0])]
        pairs = zip((step.left, step.right), RULES[step.operator].slopes, strict=False)
        return [(operand, self._derivative(step, slope)) for operand, slope in pairs if _varies(operand)]

    def _derivative(self, step: Series, derivative: Derivative) -> Any:
        at_hand = {"a": self.of(step.left), "b": self.of(step.right), "v": self.values[step], "1": 1.0}
        expression = derivative.expression
        return _plain(
            derivative.times, at_hand[expression] if expression in at_hand else kernels.compute(expression, **at_hand)
        )

    def _adjoints(self, slopes: dict[Series, list[tuple[Any, Any]]], stops: set[Series]) -> dict[Any, Any]:
        adjoints: dict[Any, Any] = {self.steps[-1]: 1.0}
        for step in reversed(self.steps):
            if step in adjoints and step not in stops:
                for operand, slope in slopes[step]:
                    _add_to(adjoints, operand, self.times(adjoints[step], slope))
        return adjoints

    def _chain(self, slopes: list[tuple[Any, Any]], gradients: dict[Any, Gradient]) -> Gradient:
        gradient: Gradient = {}
        for operand, slope in slopes:
            for index, entry in gradients[operand].items():
                _add_to(gradient, index, self.times(slope, entry))
        return gradient

    def _outer_product(self, strength: Any, first: Gradient, second: Gradient, size: int) -> Matrix:
        left = np.empty((len(first), self.length))
        right = np.empty((len(second), self.length))
        for row, entry in enumerate(first.values()):
            left[row] = self.times(strength, entry)
        for row, entry in enumerate(second.values()):
            right[row] = entry
        product = np.zeros((size, size))
        by_blas = self.times is _plain
        product[np.ix_(list(first), list(second))] = (
            left @ right.T if by_blas else self.times(left[:, None], right).sum(2)
        )
        return product


def _varies(operand: Any) -> bool:
    return type(operand) in (Series, int)


def _add_to(totals: dict[Any, Any], key: Any, term: Any) -> None:
    totals[key] = totals[key] + term if key in totals else term
