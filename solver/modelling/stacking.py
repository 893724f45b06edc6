"""One model from Python functions in parts: their own derivatives where they have them, and differences elsewhere."""

import numpy as np

from solver.base.faults import enforce_limit
from solver.base.model import Indices, Pattern, Vector, pattern_at
from solver.modelling.differences import Differences, Scheme
from solver.modelling.matrices import ALWAYS_DENSE, entries_of, learn_positions
from solver.modelling.probing import nonzero_entries, probing_points
from solver.reading.callables import Guarded
from solver.reading.parts import Part, Parts
from solver.reading.problem import Problem


class StackedFunctions:
    """`Functions` with the rows of each part in turn."""

    def __init__(self, problem: Problem, parts: Parts, scheme: Scheme) -> None:
        self.values = problem.values
        n = problem.size[1]
        points = probing_points(scheme)
        self._problem = problem
        self._scheme = scheme
        own = [self._positions(part, points) for part in parts.members]
        self.jacobian_pattern = _stacked(parts, own, n)
        counts = list(map(len, own))
        self.varying = np.repeat([not part.is_linear for part in parts.members], counts)
        self._differenced = np.repeat([not part.jacobian for part in parts.members], counts)

        self._constants = np.zeros(sum(counts))
        self._supplied = []
        for part, count, end in zip(parts.members, counts, np.cumsum(counts), strict=True):
            if part.jacobian and part.is_linear:
                self._constants[end - count : end] = entries_of(part.jacobian, scheme.start)
            elif part.jacobian:
                self._supplied.append((part.jacobian, slice(end - count, end)))

        self.differences = None
        if (rest := Parts([part for part in parts.members if not part.jacobian])).members:
            pattern = _stacked(rest, [at for part, at in zip(parts.members, own, strict=True) if not part.jacobian], n)
            every = np.ones(len(pattern.rows), dtype=bool)
            values = Guarded(rest, pattern.shape[:1], "functions")
            self.differences = Differences(values, pattern, every, np.zeros(len(every)), scheme)
        self.derivative_error = self.differences.derivative_error if self.differences else 0.0

    def jacobian(self, x: Vector) -> Vector:
        entries = self._constants.copy()
        for matrix, where in self._supplied:
            entries[where] = entries_of(matrix, x)
        if self.differences:
            entries[self._differenced] = self.differences.jacobian(x)
        return entries

    def _positions(self, part: Part, points: list[Vector]) -> Indices:
        if part.jacobian:
            return learn_positions(part.jacobian, [(x,) for x in points[: 1 if part.is_linear else None]])
        if part.sparsity is not None:
            return part.sparsity
        options = self._problem.options
        shape = (part.size, len(points[0]))
        enforce_limit(self._problem.limits, "max_elements", shape[0] * shape[1], "entries of a full Jacobian", "")
        every = np.arange(shape[0] * shape[1])
        if len(every) <= ALWAYS_DENSE or part.size == 1 or options.full_jacobian:
            return every
        values = Guarded(part.values, shape[:1], "functions")
        return every[nonzero_entries(values, pattern_at(every, shape), self._scheme)]


class SummedHessians:
    """`SecondDerivatives` of parts that each have a Hessian or are linear."""

    def __init__(self, parts: Parts, scheme: Scheme) -> None:
        n = len(scheme.start)
        points = probing_points(scheme)
        generator = np.random.default_rng(0)
        curved = []
        first = 0
        for part in parts.members:
            if part.hessian:
                # Uneven weights, so that no entries cancel.
                positions = learn_positions(part.hessian, [(x, generator.uniform(1, 2, part.size)) for x in points])
                curved.append((part.hessian, slice(first, first + part.size), positions // n >= positions % n))
            first += part.size
        lower = np.unique(np.concatenate([matrix.positions[is_lower] for matrix, _, is_lower in curved]))
        self.hessian_pattern = pattern_at(lower, (n, n))
        self._curved = [
            (matrix, rows, is_lower, lower.searchsorted(matrix.positions[is_lower]))
            for matrix, rows, is_lower in curved
        ]

    def hessian(self, x: Vector, weights: Vector) -> Vector:
        entries = np.zeros(len(self.hessian_pattern.rows))
        for matrix, rows, is_lower, places in self._curved:
            if weights[rows].any():
                entries[places] += entries_of(matrix, x, weights[rows])[is_lower]
        return entries

    def gauss_newton(self, x: Vector, weights: Vector) -> None:
        return None


def _stacked(parts: Parts, positions: list[Indices], n: int) -> Pattern:
    ends = np.cumsum([part.size for part in parts.members])
    shifted = [own + (end - part.size) * n for part, own, end in zip(parts.members, positions, ends, strict=True)]
    return pattern_at(np.concatenate(shifted), (int(ends[-1]), n))
