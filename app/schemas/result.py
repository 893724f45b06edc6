"""What a solve and a check answer. A number that is not finite is `null`."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from app.schemas.answers import Fit, Number, Optimality, Scenario, Sensitivity
from app.schemas.problem import Absent


class Iteration(BaseModel):
    """One line search; iteration 0 is the start. With integers, from the first node on, the state of the search.

    Phase 2 then means that there is an integer point, and `objective` and `x` are the best one's.
    """

    iteration: int
    phase: int = Field(ge=1, le=2, description="1 while seeking a feasible point, then 2.")
    objective: Number
    infeasibility: Number = Field(description="The sum of the violations.")
    n_infeasible: int = Field(description="Rows that are violated.")
    n_binding: int = Field(description="Rows that are at a bound.")
    n_superbasic: int = Field(description="Variables that are free to move.")
    reduced_gradient_norm: Number
    step: Number = Field(description="The length of the step taken.")
    degenerate: bool = Field(description="Whether a basic variable at its bound blocked the step.")
    seconds: float = Field(description="Since the search began.")
    x: list[Number] | Absent = Field(None, description="The point, if there are at most 2 variables.")
    start: int | Absent = Field(None, description="With `multistart`, which start this belongs to, from 0.")
    nodes: int | Absent = Field(None, description="With integers, the nodes searched so far.")
    open_nodes: int | Absent = Field(None, description="With integers, the nodes that wait to be searched.")
    best: Number = Field(None, description="With integers, the best integer point's objective; `null` if none yet.")
    bound: Number = Field(None, description="With integers, as in the result.")
    gap: Number = Field(None, description="With integers, as in the result.")


class Statistics(BaseModel):
    """Times, and counts of the work done."""

    model_config = ConfigDict(extra="allow")

    iterations: int
    nodes: int | Absent = Field(None, description="With integers, the nodes of branch and bound.")
    build_seconds: float
    solve_seconds: float


class Suspect(BaseModel):
    """A row or a variable that has a part in a failure."""

    index: int = Field(description="Its position in `g` or in `x`.")
    name: str
    value: Number
    lower: Number
    upper: Number


class Diagnosis(BaseModel):
    """Why a solve found no optimum."""

    summary: str
    rows: list[Suspect]
    variables: list[Suspect]
    pointer: str | None = Field(description="The formula at fault, as a JSON pointer into the problem.")
    column: int | None = Field(description="The place in that formula, counted from 1.")


class LocalOptimum(BaseModel):
    """A point at which one or more starts ended."""

    objective: Number
    x: list[Number]
    starts: list[int]


class _Evaluated(BaseModel):
    title: str | None
    x: list[Number] = Field(description="The variables in order, arrays flattened row by row.")
    x_names: list[str]
    g: list[Number] = Field(description="The constraints at `x`, then the objective; or in the order of `functions`.")
    g_names: list[str]
    feasible: bool
    max_violation: Number = Field(description="The largest distance of a row or a variable beyond its bounds.")
    options: dict[str, int | float | str] = Field(description="The options in force.")
    warnings: list[str]


class Result(_Evaluated):
    """The end of a solve, whatever its outcome. The lists are empty if it had to be killed before it had a point."""

    inform: int = Field(
        description="0 optimal; 1 small change; 2 no better point; 3 search limit; 4 unbounded; 5 infeasible; "
        "6 degenerate; 10 time limit; 11 cancelled; -1 (-3 with `report` 0) cannot start."
    )
    status: str = Field(description="A word for `inform`.", examples=["optimal"])
    message: str = Field(description="What happened, and what to do next.")
    objective: Number
    values: dict[str, Any] = Field(description="The variables by name, in their shapes.", examples=[{"r": 5.42}])
    kkt_error: Number = Field(description="How far `x` is from meeting the Kuhn-Tucker conditions.")
    multipliers: list[Number] = Field(
        description="Parallel to `g`: the change in the optimal objective per unit rise of the binding bound."
    )
    g_status: list[
        Literal["at lower", "at upper", "equality", "inactive", "violated", "free", "undefined", "objective"]
    ]
    reduced_gradient: list[Number] = Field(description="Parallel to `x`, with the sign rule of `multipliers`.")
    x_status: list[Literal["basic", "superbasic", "at lower", "at upper", "fixed"]]
    diagnosis: Diagnosis | None = Field(description="`null` with inform 0 or 1.")
    local_optima: list[LocalOptimum] = Field(description="With `multistart`, the distinct optima found, best first.")
    statistics: Statistics
    report: str | None = Field(description="The report as text; `null` with `report` 0.")
    optimality: Optimality = Field(
        None,
        description="`global` if it is proved that no point is better; `local` if that is verified for the points "
        "nearby; otherwise `null`.",
    )
    method: Literal["active-set", "interior", "linear"] | None = Field(
        None, description="What found the point; `linear` is HiGHS, for a linear model with integers."
    )
    bound: Number = Field(None, description="With integers, an objective that no point beats; `null` unless proved.")
    gap: Number = Field(
        None, description="The distance from `objective` to `bound` as a share of `objective`; `null` with `bound`."
    )
    outputs: dict[str, Any] | Absent = Field(None, description="The problem's `outputs` by name, in their shapes.")
    fit: Fit | None = Field(None, description="`null` unless the objective is a fit.")
    sensitivity: dict[str, Sensitivity] | Absent = Field(None, description="By the parameter's name.")
    scenarios: list[Scenario] | Absent = Field(None, description="In the order of the problem's `scenarios`.")


class Validation(_Evaluated):
    """A valid problem's sizes, and its functions at the start. A bound of `null` is no bound."""

    n_variables: int
    n_constraints: int
    jacobian_nonzeros: int | None = Field(description="`null` if the Jacobian is too large to list.")
    linear_variables: list[str] | None = Field(description="Those whose derivatives are all constant.")
    x_lower: list[Number]
    x_upper: list[Number]
    g_lower: list[Number]
    g_upper: list[Number]
    g_at_points: list[list[Number]] | None = Field(description="`g` at each of the problem's `points`.")
