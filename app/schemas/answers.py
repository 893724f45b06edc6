"""The parts of a result that answer `fit`, `sensitivity` and `scenarios`."""

from typing import Any, Literal

from pydantic import BaseModel, Field

Number = float | None
Optimality = Literal["global", "local"] | None


class Fit(BaseModel):
    """How good a fit is. `null` is what the data cannot determine, and a warning says why."""

    standard_errors: dict[str, Any] = Field(description="By name, as in `values`.")
    correlation: list[list[Number]] | None = Field(
        description="Of the estimates, parallel to `x` both ways; `null` beyond 300 variables."
    )
    rmse: Number = Field(description="The square root of the objective over `degrees_of_freedom`.")
    r_squared: Number = Field(description="The share of the data's weighted variance that the fit explains.")
    degrees_of_freedom: int | None = Field(description="The observations, less the numbers that they determine.")
    fitted: list[Any] = Field(description="The values of `fit`, in the shape of the data.")
    residuals: list[Any] = Field(description="`to` minus `fitted`; `null` where either is missing.")


class Sensitivity(BaseModel):
    """Derivatives of the solution by one parameter."""

    objective: Number
    values: dict[str, Any]
    outputs: dict[str, Any]
    lower: Number = Field(description="About where other constraints bind as the parameter falls, if that is known.")
    upper: Number = Field(description="The same as it rises.")


class Scenario(BaseModel):
    """The solve of one scenario, with fields as in a result. One that is invalid or was never begun has no point."""

    inform: int
    status: str
    message: str
    objective: Number
    feasible: bool
    values: dict[str, Any]
    multipliers: list[Number]
    outputs: dict[str, Any]
    fit: Fit | None
    iterations: int
    optimality: Optimality = None
    bound: Number
    gap: Number
    warnings: list[str]
