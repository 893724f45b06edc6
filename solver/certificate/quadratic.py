"""The quadratic model of the Lagrangian, over the moves that keep the held variables and rows still.

One factorization of its KKT matrix gives Newton's step, the change in the multipliers, and the inertia, which counts
the directions of negative curvature. All vectors here are in units of the sizes, so no unit of the user's matters.
"""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Functions, Mask, Matrix, Pattern, Triplets, Vector
from solver.base.numerics import SUM_ROUNDING
from solver.certificate.active_set import INVISIBLE, active_set
from solver.certificate.curvature import curvature_of
from solver.certificate.first_order import KuhnTucker
from solver.certificate.rows import pattern_of_rows
from solver.linalg.kkt import HELD, KktFactors, KktStructure
from solver.linalg.soft import resolve
from solver.linalg.sparse import Hessian, Jacobian, largest

# Curvature is negligible if a move of the whole size makes it `INVISIBLE`, and if it is also below this share of the
# variable's own terms.
SLIGHT = 1e-6
# The dual regularization lets dependent rows through.
DUAL_REGULARIZATION = 1e-13
# The most directions in which a subspace is built: with a Hessian to factorize, and without.
SUBSPACE = 16
LANCZOS_SUBSPACE = 60
# A new direction adds nothing once all but this share of it lies in the subspace.
DEPENDENT = 1e-9
# A direction keeps to the rows if it changes none by more than this share of its length.
LEAK = 1e-9
# Multipliers are rough if Newton's step changes one by this share of the largest term in any slope.
ROUGH_MULTIPLIERS = 1e-4

_structures: WeakKeyDictionary[Functions, tuple[Pattern, KktStructure]] = WeakKeyDictionary()


class NewtonStep(NamedTuple):
    move: Vector  # (n + m,), as shares of the sizes
    gain: float  # What the model promises for it.
    multipliers: Vector  # (m,), at its end


class QuadraticModel:
    def __init__(self, point: KuhnTucker) -> None:
        self.point = point
        self.curvature = curvature_of(point)
        self.active = active = active_set(point, self.curvature.pattern, self.curvature.entries)
        self.n = n = len(point.x)
        pattern = point.model.functions.jacobian_pattern
        count = pattern.row_starts.item(-2)
        self._triplets = pattern.rows[:count], pattern.columns[:count], point.entries[:count]
        hessian = self.curvature.pattern.rows, self.curvature.pattern.columns, self.curvature.entries

        # The objective is measured in `unit`. `own_curvature` is the sum of each row of the Hessian, `negligible` the
        # level below which that says nothing, and `sizes` are those of the point with each row's taken from the
        # variables that can move.
        jacobian, curvatures, self.sizes, self.own_curvature, self.negligible, self.unit = _scaled(
            self._triplets, hessian, active.held, point.sizes, point.terms, active.curvatures, _visible(point)
        )
        rows, self._structure = _structure_of(point.model.functions, self.curvature.pattern)
        self._jacobian = Jacobian(rows, jacobian)
        self.hessian = Hessian(self.curvature.pattern, curvatures)
        self.forces = active.forces * (self.sizes / self.unit)
        self._barrier_curvature = active.barrier_curvature * self.sizes * (self.sizes / self.unit)
        self._no_shift = np.zeros(len(point.z) - n)

    def uncertainty(self, change: Vector | None = None) -> Vector:
        """For each variable, the curvature that proves nothing, because it is negligible or may `change` by as much.

        It is negative for a variable that has no curvature at all, since a move of such variables hides nothing.
        """
        change = np.zeros(self.n) if change is None else change
        return _uncertainty(self.own_curvature, self.negligible, change, self.point.terms, self.sizes, self.unit)

    def factorize(self, added: Vector, held: Mask, hessian: Hessian | None = None) -> KktFactors:
        """With the curvature `added`, shape (n,), to the diagonal of the model's Hessian or of another."""
        diagonal = _diagonal(self._barrier_curvature, added, held)
        return self._structure.factorize_dependent(
            self._jacobian, hessian or self.hessian, diagonal, DUAL_REGULARIZATION, verify=True
        )[0]

    def convexified(
        self, held: Mask, shares: tuple[float, ...], hessian: Hessian | None = None
    ) -> tuple[KktFactors, Vector]:
        """With the first of these shares of each variable's own curvature added that leaves no negative direction."""
        for share in shares:
            added = self.negligible + share * self.own_curvature
            if (factors := self.factorize(added, held, hessian)).concave_directions <= 0:
                break
        return factors, added

    def response(self, factors: KktFactors, forces: Vector) -> Vector:
        """The move that these forces bring about."""
        return factors.solve(forces, self._no_shift)[0]

    def newton_step(self, factors: KktFactors) -> NewtonStep:
        move, change = factors.solve(self.forces, self._no_shift)
        multipliers = self.point.multipliers + change * (self.unit / self.sizes[self.n :])
        return NewtonStep(move, 0.5 * self.unit * abs(float(self.forces @ move)), multipliers)

    def changes_multipliers(self, step: NewtonStep) -> bool:
        """Whether the point's own were so rough that its Hessian and its active set may be wrong."""
        if not len(step.multipliers):
            return False
        change = (step.multipliers - self.point.multipliers) * self.sizes[self.n :]
        return largest(change) > ROUGH_MULTIPLIERS * self.unit

    def slopes_with(self, multipliers: Vector) -> Vector:
        """Shape (n + m,): the slopes at the point if it had these multipliers."""
        point = self.point
        change = (multipliers - point.multipliers) * (self.sizes[self.n :] / self.unit)
        return self._jacobian.reduce(point.slopes * (self.sizes / self.unit), change)

    def released(self, step: NewtonStep, held: Mask) -> Mask:
        """The held bounds whose multipliers have the wrong sign at the end of the step."""
        point = self.point
        after = self.slopes_with(step.multipliers) + self.hessian.times(step.move)
        inward = np.where(self.active.held, point.slopes, self.active.inward)
        return _pulling(after, inward, held, point.lower, point.upper, INVISIBLE * point.scale / self.unit + 1e-15)

    def ritz_pairs(self, factors: KktFactors, forces: Vector) -> tuple[Matrix, Vector]:
        """Conjugate unit moves that span the response to `forces` and the softest directions, and their curvatures.

        The curvatures, in ascending order, are measured along each move. So they keep the digits that an assembled
        Hessian loses when it squares the condition of a fit.
        """
        moves = np.array(list(self._krylov_basis(factors, forces))).reshape(-1, len(forces))
        if not len(moves) or (resolved := resolve(self.among, moves)) is None:
            return moves[:0], np.empty(0)
        moves, matrix = resolved
        lengths = np.linalg.norm(moves[:, : self.n], axis=1)
        curvatures = matrix.diagonal() / lengths**2
        order = np.argsort(curvatures)
        return (moves / lengths[:, None])[order], curvatures[order]

    def among(self, moves: Matrix) -> Matrix:
        """D H Dᵀ, for the moves in the rows of D."""
        n = self.n
        return (
            self.curvature.among(moves[:, :n] * self.sizes[:n]) / self.unit
            + (moves * self._barrier_curvature) @ moves.T
        )

    def _krylov_basis(self, factors: KktFactors, forces: Vector) -> Iterator[Vector]:
        """By inverse iteration, or by Lanczos's method where there is no Hessian to factorize.

        The basis is orthonormal when each variable is weighed by its own curvature, so that it does not matter if the
        size of one is far too small.
        """
        n = self.n
        is_assembled = self.curvature.is_assembled
        metric = self.negligible + SLIGHT * self.own_curvature
        metric = metric / metric.max(where=~self.active.held[:n], initial=1e-300)
        basis = np.zeros((min(SUBSPACE if is_assembled else LANCZOS_SUBSPACE, n), len(forces)))
        for count in range(len(basis)):
            move = self.response(factors, forces)
            length = np.sqrt(metric @ move[:n] ** 2)
            # One pass of Gram and Schmidt leaves an error that the second removes.
            for _ in range(2):
                move -= (basis[:count, :n] @ (metric * move[:n])) @ basis[:count]
            remainder = np.sqrt(metric @ move[:n] ** 2)
            # Where the rows leave no freedom, only the dual regularization lets anything move.
            leak = np.abs(self._jacobian.times(move)).max(initial=0.0)
            if not (remainder > DEPENDENT * length and leak <= LEAK * np.linalg.norm(move[:n])):
                return
            basis[count] = move / remainder
            yield basis[count]
            forces = np.zeros(len(forces))
            if is_assembled:
                forces[:n] = basis[count, :n] * metric
            else:
                forces[:n] = self.curvature.times(basis[count, :n] * self.sizes[:n]) * self.sizes[:n] / self.unit


def _visible(point: KuhnTucker) -> float:
    return INVISIBLE * point.scale + point.rounding


def _structure_of(functions: Functions, hessian: Pattern) -> tuple[Pattern, KktStructure]:
    """The rows' pattern and the plan of elimination, which serve every point of the same functions."""
    if functions not in _structures:
        rows = pattern_of_rows(functions)
        _structures[functions] = rows, KktStructure(rows, hessian)
    return _structures[functions]


@compiled
def _scaled(
    jacobian: Triplets,
    hessian: Triplets,
    held: Mask,
    point_sizes: Vector,
    terms: Vector,
    curvatures: Vector,
    visible: float,
) -> tuple[Vector, Vector, Vector, Vector, Vector, float]:
    n = terms.size
    sizes = np.zeros(held.size)
    unit = 0.0
    for j in range(n):
        sizes[j] = point_sizes[j]
        if not held[j] and terms[j] < np.inf:
            unit = max(unit, (terms[j] + curvatures[j]) * sizes[j])
    unit = max(unit, visible)
    unit = unit if unit > 1e-290 else 1.0

    rows, columns, entries = jacobian
    scaled_jacobian = np.zeros(rows.size)
    for k in range(rows.size):
        if not held[columns[k]] and np.isfinite(entries[k]):
            scaled_jacobian[k] = entries[k] * sizes[columns[k]]
            sizes[n + rows[k]] += abs(scaled_jacobian[k])
    for i in range(n, held.size):
        sizes[i] = sizes[i] if sizes[i] > 1e-290 else 1.0
    for k in range(rows.size):
        scaled_jacobian[k] /= sizes[n + rows[k]]

    rows, columns, entries = hessian
    scaled_hessian = np.zeros(rows.size)
    own_curvature = np.zeros(n)
    for k in range(rows.size):
        i = rows[k]
        j = columns[k]
        if not (held[i] or held[j]) and np.isfinite(entries[k]):
            scaled_hessian[k] = (entries[k] * sizes[i]) * (sizes[j] / unit)
            own_curvature[i] += abs(scaled_hessian[k])
            own_curvature[j] += abs(scaled_hessian[k]) if i != j else 0.0

    negligible = np.zeros(n)
    for j in range(n):
        slight = SLIGHT * (terms[j] * sizes[j] / unit + own_curvature[j])
        level = min(visible / unit, slight) if slight > 0 else visible / unit
        negligible[j] = max(level + SUM_ROUNDING * own_curvature[j], 1e-250)
    return scaled_jacobian, scaled_hessian, sizes, own_curvature, negligible, unit


@compiled
def _uncertainty(
    own_curvature: Vector, negligible: Vector, change: Vector, terms: Vector, sizes: Vector, unit: float
) -> Vector:
    uncertainty = np.empty(own_curvature.size)
    for j in range(own_curvature.size):
        # Less curvature than this cannot pin a variable down against the rounding error of its slope.
        slope_rounding = INVISIBLE * terms[j] * sizes[j] / unit if terms[j] < np.inf else 0.0
        uncertainty[j] = (
            -negligible[j] if own_curvature[j] + change[j] == 0 else 2 * negligible[j] + slope_rounding + change[j]
        )
    return uncertainty


@compiled
def _pulling(slopes: Vector, inward: Vector, held: Mask, lower: Vector, upper: Vector, least: float) -> Mask:
    pulling = np.empty(held.size, np.bool_)
    for k in range(held.size):
        pulling[k] = held[k] and lower[k] < upper[k] and slopes[k] * np.sign(inward[k]) < -least
    return pulling


@compiled
def _diagonal(barrier_curvature: Vector, added: Vector, held: Mask) -> Vector:
    diagonal = np.empty(held.size)
    for k in range(held.size):
        diagonal[k] = HELD if held[k] else barrier_curvature[k] + (added[k] if k < added.size else 0.0)
    return diagonal
