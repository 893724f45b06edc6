"""Look around a Kuhn-Tucker point for a way down that its derivatives do not show.

The reduced gradient also vanishes at saddle points, at inflections, and where a product of variables rests on zero
bounds. Symmetric and all-zero starts lead straight to such points.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.base.model import Matrix, Vector
from solver.grg.directions import Direction
from solver.grg.linearization.linearized import Linearization
from solver.grg.workspace import Workspace

# With more free variables than this, random combinations of them stand in for all.
DIMENSIONS = 12
# Slopes and curvatures below these fractions of the objective's size do not hold a variable.
WEAK_SLOPE = 1e-7
WEAK_CURVATURE = 1e-4
LENGTHS = (0.3, 0.01)


def doubtful_directions(
    workspace: Workspace, linearization: Linearization, direction: Direction, size: float
) -> Iterator[Direction]:
    """Moves along which the objective is flat or concave. `size` is a change in it that would be considerable."""
    if workspace.exact_curvature and not len(linearization.form.hessian_pattern.rows):
        # A linear program has no way down that its slopes do not show.
        return
    gradient = direction.gradient
    basis = direction.basis
    on_bound = linearization.on_bound
    size = max(size, direction.largest_curvature)
    weak_slope = WEAK_CURVATURE if linearization.form.derivative_error else WEAK_SLOPE
    weak = on_bound & linearization.form.movable & (np.abs(gradient.values) <= weak_slope * size)
    if direction.least_curvature > WEAK_CURVATURE * size > 0 and not np.count_nonzero(weak):
        return
    inward = (1.0 * linearization.at_lower - linearization.at_upper) * weak
    candidates = (~basis.basic & (weak | ~on_bound)).nonzero()[0]
    if candidates.size == 0:
        return
    few = candidates.size <= DIMENSIONS
    moves = np.zeros((min(candidates.size, DIMENSIONS), on_bound.size))
    moves[:, candidates] = (
        np.eye(candidates.size) if few else workspace.random.normal(size=(DIMENSIONS, candidates.size))
    )
    tangents = np.array([basis.follow(move) for move in moves])
    curvatures, vectors = np.linalg.eigh(_reduced_hessian(workspace, linearization, direction, tangents))
    # Curvature from differences is too rough to clear even the softest direction.
    limit = WEAK_CURVATURE * size if workspace.exact_curvature else max(WEAK_CURVATURE * size, curvatures[0])
    flat = vectors[:, curvatures <= limit].T
    trials = [flat[0] @ moves] if len(flat) else []
    if len(flat) > 1:
        trials.append(workspace.random.normal(size=len(flat)) @ flat @ moves)
    trials += [-move for move in trials]
    if len(flat) and inward.any():
        trials.append(inward * workspace.random.uniform(0.5, 1.0, inward.size))
    doubt = replace(direction, slope=0.0, curvature=0.0, newton=False)
    for move in trials:
        step = basis.follow(np.where(move * inward < 0, 0.0, move))
        if (largest := float(np.abs(step[: linearization.form.n]).max())) > 1e-8:
            for length in LENGTHS:
                yield replace(doubt, step=step * (length / largest))


def _reduced_hessian(
    workspace: Workspace, linearization: Linearization, direction: Direction, tangents: Matrix
) -> Matrix:
    multipliers = direction.gradient.multipliers
    if workspace.exact_curvature:
        hessian = linearization.hessian(multipliers)
        products = np.array([hessian.times(move) for move in tangents])
    else:
        products = np.array([_gradient_change(linearization, multipliers, move) for move in tangents])
    n = linearization.form.n
    reduced: Matrix = np.nan_to_num(tangents[:, :n] @ products[:, :n].T, posinf=0.0, neginf=0.0)
    return 0.5 * (reduced + reduced.T)


def _gradient_change(linearization: Linearization, multipliers: Vector, move: Vector) -> Vector:
    """The Hessian of the Lagrangian times `move`, by a difference of gradients."""
    form = linearization.form
    scales = linearization.scales
    length = 1e-4 / max(float(np.abs(move).max()), 1e-300)
    if (move * linearization.at_upper > 0).any() or (move * linearization.at_lower < 0).any():
        length = -length
    x = form.clip(linearization.point.z + length * move * scales.factor)[: form.n]
    entries, gradient = form.split(form.differentiate(x))
    there = scales.jacobian(form.pattern, entries).reduce(gradient * scales.factor, multipliers)
    return (there - linearization.jacobian.reduce(linearization.gradient, multipliers)) / length
