"""A problem as the user wrote it, read and checked: what results are measured against."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from solver.base.errors import Fault
from solver.base.limits import Limits
from solver.base.model import Bounds, Indices, Mask, Pattern, Vector
from solver.formulas import ArrayValues, FitSources, Formulas, Scope, Source
from solver.options import Options
from solver.options.resolving import Origin
from solver.reading.layout import Layout
from solver.reading.parts import Parts


@dataclass(frozen=True)
class ProblemBody:
    """What either form says of the variables and the functions: m constraints and then the objective."""

    layout: Layout
    x_bounds: Bounds
    g_bounds: Bounds
    given_start: Vector
    # None if the problem leaves it to the options.
    stated_maximize: bool | None
    values: Callable[[Vector], Vector]
    explain_undefined: Callable[[Vector], Fault | None]
    scope: Scope
    # None, and no texts, where the functions are Python's.
    formulas: Formulas | None = None
    constraint_texts: Sequence[Source] = ()
    fit: FitSources | None = None
    # Over x, the variables that must be whole numbers; None if there are none.
    integer: Mask | None = None
    # Python functions that bring their own derivatives.
    parts: Parts | None = None

    @property
    def has_objective(self) -> bool:
        """Without one the problem is a goal seek: any point that meets the constraints will do."""
        return self.stated_maximize is not None or self.layout.objective_position is not None

    @property
    def size(self) -> tuple[int, int]:
        """The shape of the Jacobian: functions by variables."""
        return len(self.g_bounds.lower) + 1, len(self.given_start)


@dataclass(frozen=True)
class SuppliedJacobian:
    pattern: Pattern
    entries: Callable[[Vector], Vector]
    # Where each entry was written; empty for a Python function.
    pointers: Sequence[str] = ()


@dataclass(frozen=True)
class LinearClaim:
    """Variables that the user says have constant derivatives."""

    columns: Indices
    pointer: str


@dataclass(frozen=True)
class Questions:
    """What a problem asks beyond its optimum."""

    output_names: Sequence[str]
    outputs: ArrayValues | None
    # The fitted values, the data, sigma and the residuals.
    fit: ArrayValues | None
    sensitivity: Sequence[str]
    scenarios: Sequence[Mapping[str, Any]]
    # The problem without those two, to be read again with other parameters.
    document: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Problem(ProblemBody):
    """A body, with the fields that the forms share."""

    title: str
    # Within the bounds.
    start: Vector
    jacobian: SuppliedJacobian | None
    linear: Sequence[LinearClaim]
    options: Options
    derivatives: Origin
    limits: Limits
    warnings: Sequence[str]
    questions: Questions | None = None
