"""How good a fit is, and how well its data determine the variables."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.analysis.active_set import active_set, jacobian_matrix, open_moves
from solver.analysis.fit.covariance import Scatter, scatter
from solver.base.errors import TooLargeError
from solver.base.model import Indices, Matrix, Vector
from solver.base.outcome import SUCCESSES, Outcome, Status
from solver.base.text import listed, quoted
from solver.formulas import ArrayValues
from solver.reading.problem import Problem
from solver.results.answers import Fit

_RESIDUALS = 3
_MOST_CORRELATED = 300
# The dense factorization takes a few seconds and a few hundred megabytes at these sizes.
_MOST_OPERATIONS = 2e10
_MOST_ENTRIES = 3e7
# How many standard errors from a smooth optimum a solution may be, and the share of the data below which it is exact.
_OFFSET = 0.5
_EXACT = 1e-6
_TOO_LARGE = "the fit is too large to work them out"


class _NoErrorsError(Exception):
    """The message completes 'The fit has no standard errors, because ...'."""


class _Observations(NamedTuple):
    """Those that are not missing, in units of sigma."""

    positions: Indices
    residuals: Vector
    data: Vector


def describe_fit(problem: Problem, outcome: Outcome, x: Vector) -> tuple[Fit | None, list[str]]:
    """The fit at `x`, and warnings. None if the objective is not a fit."""
    if problem.questions is None or (arrays := problem.questions.fit) is None:
        return None, []
    fitted, data, sigma, weighted = (np.atleast_1d(each) for each in np.broadcast_arrays(*arrays.at(x)))
    seen = ~np.broadcast_to(arrays.missing[_RESIDUALS], weighted.shape)
    warnings: list[str] = []
    with np.errstate(all="ignore"):
        squares = float(np.sum(weighted[seen] ** 2))
        try:
            observations = _Observations(np.flatnonzero(seen), weighted[seen], (data / sigma)[seen])
            root, rank = _root(problem, outcome, x, arrays, observations, warnings)
            freedom = int(seen.sum()) - rank
        except _NoErrorsError as error:
            warnings.append(f"The fit has no standard errors, because {error}.")
            root = np.full((len(x), 1), np.nan)
            freedom = None
        if freedom == 0:
            warnings.append("The fit has no standard errors, because it has no more observations than unknowns.")
        rmse = float(np.sqrt(squares / freedom)) if freedom else np.nan
        lengths = np.hypot.reduce(root, axis=1, initial=0.0)
        fit = Fit(
            standard_errors=problem.layout.variables.by_name(rmse * lengths),
            correlation=_correlation(root / lengths[:, None]) if len(x) <= _MOST_CORRELATED else None,
            rmse=rmse,
            r_squared=_r_squared(squares, data[seen], sigma[seen]),
            degrees_of_freedom=freedom,
            fitted=fitted.copy(),
            residuals=np.ascontiguousarray(data - fitted),
        )
    return fit, warnings


def _r_squared(squares: float, data: Vector, sigma: Vector) -> float:
    """Against the best constant, with the same weights."""
    if not len(data) or data.min() == data.max():
        return np.nan
    weights = (sigma.min() / sigma) ** 2
    return float(1 - squares / np.sum(((data - weights @ data / weights.sum()) / sigma) ** 2))


def _correlation(unit_rows: Matrix) -> Matrix:
    known = np.isfinite(unit_rows).all(axis=1) & unit_rows.any(axis=1)
    correlation: Matrix = np.where(np.outer(known, known), np.clip(unit_rows @ unit_rows.T, -1, 1), np.nan)
    np.fill_diagonal(correlation, np.where(known, 1.0, np.nan))
    return correlation


def _root(
    problem: Problem, outcome: Outcome, x: Vector, arrays: ArrayValues, seen: _Observations, warnings: list[str]
) -> tuple[Matrix, int]:
    """As in `Scatter`, with NaN for each variable that has no error to speak of, and the rank."""
    assert problem.formulas is not None
    if outcome.inform not in SUCCESSES:
        raise _NoErrorsError("the run did not reach an optimum")
    free, rows = active_set(outcome)
    try:
        jacobian = arrays.jacobian(x, _RESIDUALS)[seen.positions][:, free]
        binding = jacobian_matrix(problem.formulas.functions, x)[rows][:, free]
    except TooLargeError:
        raise _NoErrorsError(_TOO_LARGE) from None
    found = _scatter_within(jacobian, binding, np.flatnonzero(outcome.x_status[free] == Status.BASIC))
    _require_stationary(found.root.T @ (jacobian.T @ seen.residuals), seen)
    root = np.zeros((len(x), max(found.rank, 1)))
    root[free, : found.rank] = found.root

    # Noise in the data could take a variable off a limit, but only one way, which no standard error describes.
    limits = (problem.g_bounds.lower != problem.g_bounds.upper)[rows]
    limited = np.isin(outcome.x_status, (Status.AT_LOWER, Status.AT_UPPER))
    limited[free] = (abs(binding[np.flatnonzero(limits)]).sum(axis=0) > 0) & ~found.root.any(axis=1)
    undetermined = free[found.undetermined]
    limited[undetermined] = False
    root[limited] = root[undetermined] = np.nan

    if len(undetermined):
        names = _named(problem.layout.x_names, undetermined)
        warnings.append(f"No standard error for {names}, which the data cannot determine: other values fit as well.")
    if limited.any():
        names = _named(problem.layout.x_names, np.flatnonzero(limited))
        warnings.append(f"No standard error for {names}, held on a bound. The other errors take that as fixed.")
    if problem.integer is not None:
        root[problem.integer] = np.nan
        names = _named(problem.layout.x_names, np.flatnonzero(problem.integer))
        warnings.append(f"No standard error for the integer {names}. The other errors take that as fixed.")
    if limits.any():
        warnings.append(f"The standard errors assume that {_named(problem.layout.g_names, rows[limits])} will bind.")
    return root, found.rank


def _require_stationary(step: Vector, seen: _Observations) -> None:
    """`step` is that of Gauss-Newton, in standard errors times the residuals' size. At a smooth optimum it is 0."""
    typical = np.sqrt(np.mean(seen.residuals**2))
    whole = np.linalg.norm(seen.data) or 1.0
    if np.linalg.norm(step) > _OFFSET * typical + _EXACT * whole:
        raise _NoErrorsError("its solution is on a kink or an edge of a formula, or has not converged")


def _scatter_within(jacobian: sparse.csr_array, binding: sparse.csr_array, basic: Indices) -> Scatter:
    width = max(binding.shape[1] - binding.shape[0], 1)
    entries = max(jacobian.shape) * width
    if entries > _MOST_ENTRIES or entries * width > _MOST_OPERATIONS / (1 if jacobian.shape[0] > 10 * width else 10):
        raise _NoErrorsError(_TOO_LARGE)
    if not (np.isfinite(jacobian.data).all() and np.isfinite(binding.data).all()):
        raise _NoErrorsError("a derivative is undefined at the solution")
    moves = open_moves(binding, basic)
    if moves is None or not np.isfinite(moves).all():
        raise _NoErrorsError("the constraints that bind depend on each other")
    return scatter(jacobian, moves)


def _named(names: list[str], positions: Indices) -> str:
    return listed([quoted(names[position]) for position in positions[:5]], len(positions))
