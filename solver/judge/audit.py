"""A second opinion from the formulas' exact derivatives on an optimum that was found with other ones."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsmr

from solver.base.errors import TooLargeError
from solver.base.model import Vector
from solver.formulas import Formulas
from solver.grg.outcome import Outcome, Status
from solver.options.policy import policy_of
from solver.options.resolving import Origin
from solver.reading.problem import Problem

# Exact derivatives overrule a claim of optimality only by a margin that no stopping rule explains.
_GROSS_ERROR = 1e-3


def audit(problem: Problem, outcome: Outcome) -> tuple[Outcome, bool]:
    """The outcome, corrected where it was grossly wrong, and whether its point is optimal after all."""
    formulas, policy = problem.formulas, policy_of(problem.options)
    coarse = problem.derivatives is Origin.DIFFERENCES and policy.coarse_differences
    if formulas is None or not (
        coarse or problem.derivatives is Origin.SUPPLIED or policy.smallest_derivative is not None
    ):
        return outcome, True
    tolerance = max(_GROSS_ERROR, 10 * problem.options.optimality_tolerance)
    with np.errstate(all="ignore"):
        exact = _judged(problem, formulas, outcome, outcome.multipliers)
        if not exact.kkt_error > tolerance:
            return outcome, True
        # At a vertex, wrong derivatives may well find the right point, and only the multipliers are off.
        exact = _judged(problem, formulas, outcome, _refitted_multipliers(problem, formulas, exact))
    return exact, not exact.kkt_error > tolerance


def _judged(problem: Problem, formulas: Formulas, outcome: Outcome, multipliers: Vector) -> Outcome:
    """The error is the largest gain that the reduced gradient still offers, relative to the objective's slopes."""
    gradient, x, status = formulas.functions.gradient, outcome.x, outcome.x_status
    reduced = gradient(x, np.append(-multipliers, 1.0))
    uphill = -reduced if problem.options.maximize else reduced
    held = (status == Status.FIXED) | np.where(uphill > 0, status == Status.AT_LOWER, status == Status.AT_UPPER)
    sizes, objective_alone = _sizes(problem, x), np.append(np.zeros_like(multipliers), 1.0)
    slopes = np.abs([gradient(x, objective_alone), gradient(problem.start, objective_alone)]) * sizes
    scale = np.max(slopes, where=np.isfinite(slopes), initial=abs(outcome.g[-1]))
    gain = np.max(np.abs(reduced) * sizes, where=~held & np.isfinite(reduced), initial=0.0)
    return replace(outcome, multipliers=multipliers, reduced_gradient=reduced, kkt_error=float(gain / scale))


def _sizes(problem: Problem, x: Vector) -> Vector:
    sizes: Vector = np.maximum(np.abs(x), np.abs(problem.start))
    return np.where(sizes > 0, sizes, 1.0)


def _refitted_multipliers(problem: Problem, formulas: Formulas, outcome: Outcome) -> Vector:
    """Least squares over the binding rows and the variables off their bounds. One of the wrong sign becomes 0."""
    try:
        pattern, entries = formulas.functions.jacobian_pattern, formulas.functions.jacobian(outcome.x)
    except TooLargeError:
        return outcome.multipliers
    bounds, status = problem.g_bounds, outcome.g_status
    equalities = bounds.lower == bounds.upper
    binding = np.flatnonzero(equalities | (status >= Status.AT_LOWER))
    weights = _sizes(problem, outcome.x) * (outcome.x_status <= Status.SUPERBASIC)
    scaled = np.nan_to_num(entries * weights[pattern.columns], posinf=0, neginf=0)
    norms = np.sqrt(np.bincount(pattern.rows, scaled**2, pattern.shape[0]))
    norms[norms == 0] = 1.0
    rows = sparse.csr_array((scaled / norms[pattern.rows], (pattern.rows, pattern.columns)), pattern.shape)[binding]
    residual = np.nan_to_num(outcome.reduced_gradient * weights, posinf=0, neginf=0)

    multipliers = outcome.multipliers.copy()
    if len(binding):
        multipliers[binding] += lsmr(rows.T, residual, atol=1e-12, btol=1e-12, maxiter=1000)[0] / norms[binding]
    uphill = -multipliers if problem.options.maximize else multipliers
    multipliers[~equalities & np.where(uphill > 0, status == Status.AT_UPPER, status == Status.AT_LOWER)] = 0.0
    return multipliers
