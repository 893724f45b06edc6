"""What a solve returns."""

import math
from dataclasses import dataclass, field
from typing import Any

import orjson

from solver.base.model import Vector
from solver.results.answers import Fit, Named, Scenario, Sensitivity
from solver.results.diagnosis import Diagnosis
from solver.results.optima import LocalOptimum


@dataclass(eq=False)
class Result:
    """The fields of the service's answer, with NumPy arrays for its lists of numbers and NaN or inf for its nulls."""

    title: str
    inform: int
    status: str
    message: str
    objective: float
    values: Named
    feasible: bool
    max_violation: float
    kkt_error: float
    x: Vector
    x_names: list[str]
    x_status: list[str]
    reduced_gradient: Vector
    g: Vector
    g_names: list[str]
    g_status: list[str]
    multipliers: Vector
    diagnosis: Diagnosis | None
    local_optima: list[LocalOptimum]
    warnings: list[str]
    statistics: dict[str, float]
    options: dict[str, Any]
    report: str | None
    bound: float = math.nan
    gap: float = math.nan
    outputs: Named = field(default_factory=dict)
    fit: Fit | None = None
    sensitivity: dict[str, Sensitivity] = field(default_factory=dict)
    scenarios: list[Scenario] = field(default_factory=list)
    optimality: str | None = None
    method: str | None = None

    def to_json(self) -> bytes:
        """Strict JSON in UTF-8."""
        return to_json(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        return to_plain(self)


def to_json(answer: object) -> bytes:
    return orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY)


def to_plain(answer: object) -> dict[str, Any]:
    plain: dict[str, Any] = orjson.loads(to_json(answer))
    return plain
