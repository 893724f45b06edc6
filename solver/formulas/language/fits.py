"""The objective of a fit: the sum of the squares of `(fit - to)/sigma`."""

from typing import NamedTuple

import numpy as np

from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of
from solver.formulas.language.arrays import broadcasts_to
from solver.formulas.language.functions.reductions import total_of_present
from solver.formulas.language.source import FormulaError, Source, describe_shape

# The position of a fault, counted from the origin of the fit.
_IN_FIT = 0
_IN_SIGMA = 1


class FitSources(NamedTuple):
    fit: Source
    to: Source
    sigma: Source


def residuals(arithmetic: Arithmetic, fit: Value, to: Value, sigma: Value) -> Value:
    """Broadcasting may not invent observations, as a column against a row would."""
    observations = shape_of(to) or shape_of(fit)
    for role, value, place in (("the fit", fit, _IN_FIT), ("sigma", sigma, _IN_SIGMA)):
        if not broadcasts_to(shape_of(value), observations):
            found = describe_shape(shape_of(value))
            wanted = describe_shape(observations)
            raise FormulaError(f"{role} has {found}, but the data to fit has {wanted}", place)
    if 0 in observations:
        raise FormulaError("there is nothing to fit, because an array is empty; check its slices")
    if is_constant(sigma) and np.any(sigma <= 0):
        raise FormulaError(f"sigma is a standard deviation and must be above 0, not {np.nanmin(sigma):g}", _IN_SIGMA)
    difference = arithmetic.subtract(fit, to)
    return difference if type(sigma) is float and sigma == 1 else arithmetic.divide(difference, sigma)


def sum_of_squares(arithmetic: Arithmetic, value: Value) -> Value:
    """Without the observations in which anything is missing."""
    return total_of_present(arithmetic, arithmetic.multiply(value, value))
