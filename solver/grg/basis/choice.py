"""When to change the basis, and which variables it should have."""

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Mask, Vector
from solver.grg.basis.base import Basis, SingularBasisError
from solver.grg.basis.dense import DenseBasis
from solver.grg.basis.markowitz import select_basic
from solver.grg.basis.orthogonal import OrthogonalBasis
from solver.grg.basis.sparse import SparseBasis
from solver.grg.linearization.linearized import Linearization
from solver.grg.linearization.scaling import Scales
from solver.grg.workspace import Workspace
from solver.linalg.sparse import Jacobian

# How much a variable is wanted in the basis. One that is basic must be free to move either way.
NEAR_BOUND = 1e-3
ON_BOUND = 1e-9
FIXED = 1e-20
# Newton's method need not touch the row of a basic slack, and finds a variable that enters linearly in one step.
SLACK_BONUS = 100.0
LINEAR_BONUS = 30.0
# On a degenerate vertex, the basis that pivoting has found is worth keeping.
ON_BOUND_LOYALTY = 1e3
# A sparse basis is kept until its growth has risen by this factor.
TOLERATED_DRIFT = 4.0
# Selecting a sparse basis may take this many operations per Jacobian entry, if an orthogonal basis would do instead.
SELECTION_BUDGET = 200.0


class BasisChooser:
    """`allows_orthogonal` is False for directions that work on the superbasics, since an `OrthogonalBasis` has none."""

    def __init__(self, workspace: Workspace, allows_orthogonal: bool, budget: float = SELECTION_BUDGET) -> None:
        self._workspace = workspace
        self._progress = workspace.progress
        self._options = workspace.options
        self._form = form = workspace.form
        self._allows_orthogonal = allows_orthogonal
        self._budget = budget
        self._standing_in = False
        self._threshold = self._options.pivot_threshold
        self._growth = 1.0
        self._patience = workspace.policy.patience_on_bound
        # For how many searches each variable has been basic on a bound.
        self._stuck = np.zeros(form.n + form.m, np.int64)
        self._nobody = np.zeros(form.n + form.m, np.bool_)

    def refreshed(self, basis: Basis | None, linearization: Linearization) -> Basis:
        """A good basis at a new point, like `basis` unless there is a reason."""
        if basis is not None and self._form.m == 0:
            return basis
        on_bound = linearization.on_bound
        if basis is not None and (not self._form.dense or self._patience is not None):
            self._stuck = (self._stuck + 1) * (basis.basic & on_bound)
        if isinstance(basis, SparseBasis) and (kept := self._kept(basis, linearization, on_bound)):
            return kept
        return self.choose(linearization.jacobian, linearization.point.z, linearization.scales, basis)

    def choose(self, jacobian: Jacobian, z: Vector, scales: Scales, incumbent: Basis | None = None) -> Basis:
        basis = self._select(jacobian, z, scales, incumbent)
        if self._form.m and not self._conditioned(basis):
            if self._options.adapt_pivot_threshold:
                self._threshold = min(1.0, 4 * self._threshold)
            self._progress.counts["ill_conditioned_bases"] += 1
            self._progress.note(3, "ill-conditioned basis, chosen afresh with pivpct %.3g", self._threshold)
            if incumbent is not None or self._options.adapt_pivot_threshold:
                basis = self._select(jacobian, z, scales, None)
            if self._allows_orthogonal and not self._form.dense and not self._conditioned(basis):
                self._standing_in = True
                basis = self._select(jacobian, z, scales, None)
        assert basis is not None
        if incumbent is not None and incumbent.basic.tobytes() != basis.basic.tobytes():
            self._progress.counts["basis_changes"] += 1
            self._progress.note(3, "basis changed")
        return basis

    def _conditioned(self, basis: Basis | None) -> bool:
        self._growth = np.inf if basis is None else basis.growth()
        return self._growth <= self._options.condition_limit

    def _kept(self, basis: SparseBasis, linearization: Linearization, on_bound: Mask) -> Basis | None:
        n = self._form.n
        replaceable = (self._stuck > 0) & (self._stuck <= self._options.basic_at_bound_limit)
        if (replaceable & self._form.movable).any() or not (basis.basic[n:] | on_bound[n:]).all():
            return None
        try:
            kept = basis.refactored(linearization.jacobian)
        except SingularBasisError:
            return None
        return kept if kept is basis or kept.growth() <= TOLERATED_DRIFT * self._growth else None

    def _select(self, jacobian: Jacobian, z: Vector, scales: Scales, incumbent: Basis | None) -> Basis | None:
        form = self._form
        options = self._options
        weights, free = _weights(
            z,
            form.lower,
            form.upper,
            scales.factor,
            scales.tolerance,
            form.linear_variables,
            form.movable if incumbent is None else incumbent.basic,
            1.0 if incumbent is None else self._threshold**-0.5,
            self._nobody if self._patience is None else self._stuck > self._patience,
        )
        if self._standing_in:
            return OrthogonalBasis(self._workspace.projection, jacobian, free)
        if form.dense:
            return DenseBasis.select(jacobian, weights, options.pivot_tolerance)
        budget = self._budget * jacobian.entries.size if self._allows_orthogonal else np.inf
        # Rounding can leave a dependent row with a pivot that passes. If no orthogonal basis is allowed, ask for larger
        # pivots until B is regular, as a basis of slacks always is.
        for smallest in (options.pivot_tolerance, 1e-3, np.inf):
            basic = select_basic(jacobian, ~free[form.n :], weights, self._threshold, smallest, budget)
            if basic is None:
                self._standing_in = True
                return self._select(jacobian, z, scales, None)
            try:
                return SparseBasis(jacobian, basic)
            except SingularBasisError:
                if self._allows_orthogonal:
                    break
        return None


@compiled
def _weights(
    z: Vector,
    lower: Vector,
    upper: Vector,
    factor: Vector,
    tolerance: Vector,
    linear: Mask,
    incumbent: Mask,
    loyalty: float,
    left_alone: Mask,
) -> tuple[Vector, Mask]:
    """How much each variable is wanted in the basis, and whether it is off its bounds."""
    weights = np.empty(z.size)
    free = np.empty(z.size, np.bool_)
    for j in range(z.size):
        room = min(z[j] - lower[j], upper[j] - z[j])
        free[j] = room > tolerance[j]
        if lower[j] == upper[j]:
            weights[j] = FIXED
        elif free[j] or left_alone[j]:
            weights[j] = min(max(room / factor[j], NEAR_BOUND), 1.0) if free[j] else 1.0
            weights[j] *= loyalty if incumbent[j] else 1.0
            weights[j] *= SLACK_BONUS if j >= linear.size else LINEAR_BONUS if linear[j] else 1.0
        else:
            weights[j] = ON_BOUND * (ON_BOUND_LOYALTY if incumbent[j] and loyalty > 1.0 else 1.0)
    return weights, free
