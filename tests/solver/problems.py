"""Small problems with known answers, and ways to vary them."""

from typing import Any

import pytest

import solver
from solver.base.errors import Fault, InvalidProblemError

Body = dict[str, Any]

# The two examples of the LSGRG2 user's guide.
HIMMELBLAU: Body = {
    "xlb": [78, 33, 27, 27, 27],
    "xub": [102, 45, 45, 45, 45],
    "xx": [78, 33, 27, 27, 27],
    "functions": [
        "85.334407 + 0.0056858*x[1]*x[4] + 0.0006262*x[0]*x[3] - 0.0022053*x[2]*x[4]",
        "80.51249 + 0.0071317*x[1]*x[4] + 0.0029955*x[0]*x[1] + 0.0021813*x[2]^2",
        "9.300961 + 0.0047026*x[2]*x[4] + 0.0012547*x[0]*x[2] + 0.0019085*x[2]*x[3]",
        "5.3578547*x[2]^2 + 0.8356891*x[0]*x[4] + 37.293239*x[0] - 40792.141",
    ],
    "nobj": -3,
    "glb": [0, 90, 20, 0],
    "gub": [92, 110, 25, 0],
}
HIMMELBLAU_COLUMNS = [
    ["0.0006262*x[3]", "0.0029955*x[1]", "0.0012547*x[2]", "0.8356891*x[4] + 37.293239"],
    ["0.0056858*x[4]", "0.0071317*x[4] + 0.0029955*x[0]", 0, 0],
    ["-0.0022053*x[4]", "0.0043626*x[2]", "0.0047026*x[4] + 0.0012547*x[0] + 0.0019085*x[3]", "10.7157094*x[2]"],
    ["0.0006262*x[0]", "0", "0.0019085*x[2]", 0.0],
    ["0.0056858*x[1] - 0.0022053*x[2]", "0.0071317*x[1]", "0.0047026*x[2]", "0.8356891*x[0]"],
]
BANDED: Body = {
    "xlb": [2] * 4,
    "xub": [100] * 4,
    "xx": [5] * 4,
    "functions": ["2*x[0] + x[1]", "x[0] + 2*x[1] + x[2]", "x[1] + 2*x[2] + x[3]", "sum(x^2)"],
    "nobj": -3,
    "glb": [0] * 4,
    "gub": [10, 10, 10, 0],
}
BANDED_COLUMNS = [[2, 1, 0, "2*x[0]"], [1, 2, 1, "2*x[1]"], [0, 1, 2, "2*x[2]"], [0, 0, 1, "2*x[3]"]]

# The nearest point of a line to the origin: (2/3, 1/3), with objective 2/3 and multiplier 4/3.
LINE: Body = {
    "variables": [{"name": "x", "start": 1}, {"name": "y", "start": 1}],
    "objective": {"minimize": "x^2 + 2*y^2"},
    "constraints": [{"name": "budget", "expression": "x + y", "lower": 1, "upper": 1}],
}


def packed(columns: list[list[Any]]) -> Body:
    jacobian: Body = {"jgrad": [0], "igrad": [], "grad": []}
    for column in columns:
        rows = [row for row, entry in enumerate(column) if entry not in (0, "0")]
        jacobian["igrad"] += rows
        jacobian["grad"] += [column[row] for row in rows]
        jacobian["jgrad"].append(len(jacobian["grad"]))
    return jacobian


def minimizing(formula: str, *constraints: Any, **variables: Body | float) -> Body:
    """A variable is given as its fields, or as its start alone."""
    return {
        "variables": [
            {"name": name, **(fields if isinstance(fields, dict) else {"start": fields})}
            for name, fields in variables.items()
        ],
        "objective": {"minimize": formula},
        "constraints": list(constraints),
    }


def solved(problem: Body, **options: Any) -> solver.Result:
    return solver.solve({**problem, "options": options})


def faults_of(problem: Any) -> dict[str, Fault]:
    """By pointer."""
    with pytest.raises(InvalidProblemError) as refusal:
        solver.validate(problem)
    return {fault.pointer: fault for fault in refusal.value.faults}
