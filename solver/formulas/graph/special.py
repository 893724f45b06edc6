"""The kernels that numexpr lacks, from scipy.special, by the expressions that stand for them in the rules."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from solver.base.model import Vector


def _trigamma(a: Vector) -> Any:
    # Reflected, because the zeta function would count up from a negative argument one by one.
    positive = special.zeta(2, np.where(a > 0, a, 1 - a))
    return np.where(a > 0, positive, (math.pi / np.sin(math.pi * a)) ** 2 - positive)


def _log_normcdf_slope(a: Vector) -> Any:
    return np.divide(math.sqrt(2 / math.pi), special.erfcx(-a / math.sqrt(2)))


def _log_normcdf_curvature(a: Vector) -> Vector:
    # Far out, `a + slope` cancels, and its asymptotic series takes over.
    slope = _log_normcdf_slope(a)
    small = 1 / (a * a)
    return np.where(a < -100, -1 + small * (1 - small * (6 - 50 * small)), -slope * (a + slope))


SPECIAL: dict[str, Callable[[Vector], Vector]] = {
    "erf(a)": special.erf,
    "erfc(a)": special.erfc,
    "gammaln(a)": special.gammaln,
    "digamma(a)": special.digamma,
    "trigamma(a)": _trigamma,
    "normcdf(a)": special.ndtr,
    "norminv(a)": special.ndtri,
    "log_normcdf(a)": special.log_ndtr,
    "log_normcdf_slope(a)": _log_normcdf_slope,
    "log_normcdf_curvature(a)": _log_normcdf_curvature,
}


def special_kernel(expression: str) -> Callable[..., Vector]:
    """Called as a compiled numexpr kernel is."""
    function = SPECIAL[expression]

    def kernel(a: Vector, out: Vector | None = None, **_: bool) -> Vector:
        out = np.empty(a.shape) if out is None else out
        with np.errstate(all="ignore"):
            out[...] = function(a)
        return out

    return kernel
