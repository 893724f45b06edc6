"""The objective of a fit: the sum of the squares of `(fit - to)/sigma`."""

from typing import NamedTuple

import numpy as np

from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of
from solver.formulas.language.library import FUNCTIONS
from solver.formulas.language.source import FormulaError, Shape, Source, describe_shape


class FitSources(NamedTuple):
    fit: Source
    to: Source
    sigma: Source


def residuals(arithmetic: Arithmetic, fit: Value, to: Value, sigma: Value) -> Value:
    """Broadcasting may not invent observations, as a column against a row would."""
    observations = shape_of(to) or shape_of(fit)
    for role, value in (("the fit", fit), ("sigma", sigma)):
        if not _fits(shape_of(value), observations):
            raise FormulaError(
                f"{role} has {describe_shape(shape_of(value))}, but the data to fit has {describe_shape(observations)}"
            )
    if 0 in observations:
        raise FormulaError("there is nothing to fit, because an array is empty; check its slices")
    if is_constant(sigma) and np.any(sigma <= 0):
        raise FormulaError(f"sigma is a standard deviation and must be above 0, not {np.nanmin(sigma):g}")
    difference = arithmetic.subtract(fit, to)
    return difference if type(sigma) is float and sigma == 1 else arithmetic.divide(difference, sigma)


def sum_of_squares(arithmetic: Arithmetic, value: Value) -> Value:
    return FUNCTIONS["sum"](arithmetic, [arithmetic.multiply(value, value)])


def _fits(shape: Shape, whole: Shape) -> bool:
    lengths = zip(reversed(shape), reversed(whole), strict=False)
    return len(shape) <= len(whole) and all(length in (1, full) for length, full in lengths)
