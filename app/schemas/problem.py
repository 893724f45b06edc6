"""A problem in its two forms, as a client should write it. The solver's reader forgives more than this says."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema

from app.schemas.options import Options

Absent = SkipJsonSchema[None]
Formula = Annotated[str, Field(examples=["2*pi*r*h"])]
Numbers = float | list[float] | list[list[float]]
Flags = bool | list[bool] | list[list[bool]]
Limit = float | Annotated[str, Field(pattern="^-?inf$")] | None
Limits = Limit | list[Limit] | list[list[Limit]]

_NO_BOUND = 'Absent, `null`, `"inf"`, `"-inf"`, or at or beyond ±1e30, is no bound. Broadcast to the shape.'


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Bounded(_Strict):
    lower: Limits = Field(None, description=_NO_BOUND)
    upper: Limits = Field(None, description=_NO_BOUND)


class Variable(_Bounded):
    """An unknown, or an array of them."""

    name: str = Field(description="Any Unicode identifier.")
    start: Numbers | Absent = Field(None, description="0 if absent; moved inside the bounds.")
    shape: int | list[int] | Absent = Field(None, description="Makes it an array: `100`, or `[20, 30]`.")
    labels: list[str] | Absent = Field(
        None, description="A word for each element of a vector, so that `x_names` has `weight[bonds]`."
    )
    integer: Flags | Absent = Field(None, description="Whether it must be a whole number. Broadcast to the shape.")
    binary: Flags | Absent = Field(None, description="Whether it must be 0 or 1. Broadcast to the shape.")


class Constraint(_Bounded):
    """A formula between bounds, or a relation with a name. An array is one row for each element."""

    expression: Formula
    name: str | Absent = None


class SparseParameter(_Strict):
    """A matrix by its nonzero entries. Those in the same place are summed."""

    shape: list[int] = Field(min_length=2, max_length=2)
    rows: list[int] = Field(description="The row of each entry, from 0.")
    columns: list[int] = Field(description="The column of each entry, from 0.")
    values: list[float]


Parameter = float | list[float | None] | list[list[float | None]] | SparseParameter | None


class Recurrence(_Strict):
    """An array of which each element depends on earlier ones."""

    shape: int | list[int] | str = Field(description="`500`, `[500, 3]`, or a constant formula such as `len(y)`.")
    first: float | str | list[float | str] | list[list[float | str]] = Field(
        description="The leading element or elements."
    )
    rest: str = Field(description="The others, as one array formula.", examples=["alpha*r[:-1]^2 + beta*h[:-1]"])


class Objective(_Strict):
    """One of `minimize`, `maximize` and `fit`."""

    model_config = ConfigDict(json_schema_extra={"minProperties": 1, "maxProperties": 3})

    minimize: Formula | Absent = None
    maximize: Formula | Absent = None
    fit: Formula | Absent = Field(None, description="Minimizes the sum of the squares of `(fit - to)/sigma`.")
    to: Formula | Absent = Field(None, description="The data that `fit` should match.")
    sigma: Formula | float | Absent = Field(None, description="The uncertainty of each value of `to`; 1 if absent.")


class JacobianColumns(_Strict):
    """For each variable, one formula for each function of `g` (LSGRG2's lgoptJ)."""

    columns: list[list[str | float]]


class JacobianPacked(_Strict):
    """Packed columns (LSGRG2's lgoptP)."""

    jgrad: list[int] = Field(description="Where each column begins in `igrad` and `grad`.")
    igrad: list[int] = Field(description="The function of each entry.")
    grad: list[str | float] = Field(description="The formula of each entry.")


class _EitherForm(_Strict):
    title: str | Absent = None
    jacobian: JacobianColumns | JacobianPacked | Absent = Field(
        None, description="Derivatives to use in place of ours."
    )
    linear: list[int | str] | Absent = Field(
        None, description="Variables whose derivatives are claimed to be constant."
    )
    options: Options | Absent = None  # type: ignore[valid-type]
    points: list[list[float]] | Absent = Field(
        None, description="For `/v1/validate` only: values of `x` at which to evaluate `g` as well."
    )


class Problem(_EitherForm):
    """A problem in named variables. It needs an objective, constraints, or both."""

    variables: list[Variable] = Field(min_length=1, description="In the order of `x`; arrays flatten row by row.")
    parameters: dict[str, Parameter] | Absent = Field(
        None, description="Named numbers, vectors and matrices, in which `null` is a missing value."
    )
    definitions: dict[str, Formula | Recurrence] | Absent = Field(
        None, description="Named formulas and recurrences, in any order."
    )
    objective: Objective | Absent = None
    constraints: list[str | Constraint] | Absent = Field(
        None, description="Relations such as `a <= b`, `a == b` and `lo <= a <= hi`, or objects. In the order of `g`."
    )
    outputs: list[str] | Absent = Field(None, description="Definitions whose values the result should hold.")
    sensitivity: list[str] | Absent = Field(
        None, description="Parameters, each one number, by which to differentiate the solution."
    )
    scenarios: list[dict[str, Parameter]] | Absent = Field(
        None, description="Solves the problem again for each, with these parameters replaced."
    )


class Lsgrg2Problem(_EitherForm):
    """A problem as the arguments of `lsgrg2`, in the variables `x[0]`, `x[1]`, ..."""

    functions: list[Formula] = Field(min_length=1, description="Constraints and objective, in the order of `g`.")
    nobj: int = Field(
        description="Above 0 maximizes, and below 0 minimizes, function `|nobj|`; 0 minimizes function 0."
    )
    xx: list[float] | Absent = Field(None, description="The starting point.")
    xlb: list[Limit] | Absent = Field(None, description="Lower bounds of `x`.")
    xub: list[Limit] | Absent = Field(None, description="Upper bounds of `x`.")
    glb: list[Limit] | Absent = Field(None, description="Lower bounds of `g`.")
    gub: list[Limit] | Absent = Field(None, description="Upper bounds of `g`.")
    nvars: int | Absent = Field(None, description="Checked if given.")
    nfuns: int | Absent = Field(None, description="Checked if given.")


EXAMPLES: dict[str, dict[str, Any]] = {
    "tank": {
        "summary": "A tank from the least sheet metal",
        "value": {
            "title": "Tank",
            "parameters": {"volume": 1000},
            "variables": [{"name": "r", "lower": 0.1, "start": 1}, {"name": "h", "lower": 0.1, "start": 1}],
            "definitions": {"lid": "pi*r^2"},
            "objective": {"minimize": "2*lid + 2*pi*r*h"},
            "constraints": ["lid*h == volume", {"name": "slender", "expression": "h/r", "upper": 5}],
        },
    },
    "arrays": {
        "summary": "A curve fit in arrays",
        "value": {
            "parameters": {"t": [0, 1, 2, 3], "y": [5.1, 2.9, 1.9, 1.1]},
            "variables": [{"name": "p", "shape": 2, "start": 1}],
            "objective": {"fit": "p[0]*exp(-p[1]*t)", "to": "y"},
        },
    },
    "lsgrg2": {
        "summary": "The arguments of lsgrg2",
        "value": {
            "xlb": [0, 0],
            "xub": [1e30, 1e30],
            "xx": [1, 1],
            "functions": ["x[0] + x[1]", "x[0]^2 + 2*x[1]^2"],
            "nobj": -1,
            "glb": [1, 0],
            "gub": [1, 0],
        },
    },
}

PROBLEM_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "description": "A problem in either form, or an AMPL .nl file, text or binary. "
        "Its content tells which, not its content type. It may be gzipped.",
        "content": {
            "application/json": {
                "schema": {
                    "oneOf": [{"$ref": f"#/components/schemas/{form.__name__}"} for form in (Problem, Lsgrg2Problem)]
                },
                "examples": EXAMPLES,
            },
            "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
        },
    },
    "parameters": [
        {
            "name": "options",
            "in": "query",
            "description": "The options of a .nl file, as in `?time_limit=10&multistart=4`. Ignored for JSON.",
            "style": "form",
            "explode": True,
            "schema": {
                "type": "object",
                "additionalProperties": {"type": "string"},
                "examples": [{"time_limit": "10"}],
            },
        }
    ],
}
"""For the `openapi_extra` of a route that passes its body to a worker unread."""
