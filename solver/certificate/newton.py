"""Newton's step from the point. Its length is the error in the variables, and its gain that in the objective."""

import numpy as np

from solver.base.model import Mask
from solver.certificate.quadratic import NewtonStep, QuadraticModel
from solver.linalg.kkt import KktFactors

# How often the bounds that hold may be revised, at one factorization each.
REVISIONS = 8
# These shares of each variable's own curvature are added in turn until the model is convex. The last always suffices.
CONVEXIFYING = (0.0, 1e-11, 1e-8, 1e-5, 1e-3, 3e-2, 0.3, 1.01)
# A bound is crossed if the step passes it by this share of the step's length.
CROSSED = 1e-6
# The step in the subspace should gain at least what the factorization promises, and is not used below this share of it.
LOST = 1e-3


def newton_steps(model: QuadraticModel) -> list[NewtonStep]:
    """The step in which no direction gets more than the sizes, and before it the whole step if that is longer."""
    factors, step = _within_the_bounds(model)
    if not model.forces.any():
        return [step]
    moves, curvatures = model.ritz_pairs(factors, model.forces)
    if not len(moves):
        return [step]
    pulls = moves @ model.forces
    curvatures = np.maximum(np.abs(curvatures), 1e-300)
    limited = pulls / np.maximum(curvatures, np.abs(pulls))
    # Below this share of the variables' own curvature, even one measured along its direction is rounding error.
    whole = np.where(
        curvatures > 1e-30 * (moves[:, : model.n] ** 2 @ model.own_curvature) + 1e-250, pulls / curvatures, limited
    )
    share = 1 / max(float(np.linalg.norm(step.move[: model.n])), 1.0)
    if pulls @ limited < LOST * share * (model.forces @ step.move):
        # The subspace has lost what the factorization shows, as it may when curvatures differ by thirty digits.
        return [NewtonStep(share * step.move, share * step.gain, step.multipliers)]
    choices = [limited] if np.array_equal(whole, limited) else [whole, limited]
    return [
        NewtonStep(amounts @ moves, 0.5 * model.unit * float(pulls @ amounts), step.multipliers) for amounts in choices
    ]


def _within_the_bounds(model: QuadraticModel) -> tuple[KktFactors, NewtonStep]:
    """An active-set method: hold each weakly active bound that the step crosses, and release those that pull."""
    held = model.active.held
    for _ in range(REVISIONS):
        factors, _ = model.convexified(held, CONVEXIFYING)
        step = model.newton_step(factors)
        if (crossed := crossed_bounds(model, step.move)).any():
            held = held | crossed
        elif (released := model.released(step, held)).any():
            held = held & ~released
        else:
            break
    return factors, step


def crossed_bounds(model: QuadraticModel, move: np.ndarray) -> Mask:
    """The weakly active bounds that a move would violate."""
    crossed: Mask = model.active.inward * move < -CROSSED * np.abs(move[: model.n]).max()
    return crossed
