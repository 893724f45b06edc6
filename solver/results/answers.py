"""The parts of a result that answer what a problem asks beyond its optimum."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from solver.base.model import Matrix, Vector

Named = dict[str, float | NDArray[np.float64]]
"""Numbers and arrays by name."""


@dataclass(frozen=True, eq=False)
class Fit:
    """NaN is what the data cannot determine, or a missing observation."""

    standard_errors: Named
    # Parallel to `x` both ways; None for too many variables.
    correlation: Matrix | None
    rmse: float
    r_squared: float
    degrees_of_freedom: int | None
    fitted: NDArray[np.float64]
    residuals: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Derivatives by one parameter, and about how far it can go before other bounds and constraints bind."""

    objective: float
    values: Named
    outputs: Named
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Scenario:
    """The defaults describe one that has no point, because it is invalid or was never begun."""

    inform: int
    status: str
    message: str
    objective: float = np.nan
    feasible: bool = False
    values: Named = field(default_factory=dict)
    multipliers: Vector = field(default_factory=lambda: np.empty(0))
    outputs: Named = field(default_factory=dict)
    fit: Fit | None = None
    iterations: int = 0
    bound: float = np.nan
    gap: float = np.nan
    warnings: list[str] = field(default_factory=list)
    optimality: str | None = None
