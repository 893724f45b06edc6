"""Reading and building a problem without solving it."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.base.deadline import Deadline
from solver.base.errors import Fault, InvalidProblemError, TooLargeError
from solver.base.faults import Faults, enforce_limit
from solver.base.limits import DEFAULT_LIMITS, Limits
from solver.base.model import Matrix
from solver.base.text import counted
from solver.certificate.feasibility import measure
from solver.modelling.building import BuiltModel, build_model
from solver.modelling.structure import linear_columns
from solver.options.describing import values_in_force
from solver.reading.arrays import read_numbers
from solver.reading.forms import read_problem
from solver.reading.problem import Problem
from solver.results.result import to_plain

_MOST_POINTS = 10_000


def validate(problem: Mapping[str, Any], *, limits: Limits = DEFAULT_LIMITS) -> dict[str, Any]:
    """Sizes, structure, the functions at the start, and warnings. Refuses what `solve` would refuse.

    A further field `points`, a list of values of `x`, asks for `g` at each of them.
    """
    began = time.perf_counter()
    key = next((key for key in problem if str(key).lower() == "points"), None) if isinstance(problem, Mapping) else None
    read = read_problem(problem if key is None else {name: problem[name] for name in problem if name != key}, limits)
    deadline = Deadline(began + read.options.time_limit)
    built = build_model(read, deadline)
    layout = read.layout
    start = measure(read, read.start)
    warnings = [*read.warnings, *built.warnings]
    if fault := read.explain_undefined(read.start):
        warnings.append(f"At the start, in {fault.pointer}: {fault.message.rstrip('.')}. A solve tries points nearby.")
    points = None if key is None else problem[key]
    answer = {
        "title": read.title,
        "n_variables": len(start.x),
        "n_constraints": len(start.violations),
        **_structure(read, built),
        "x": start.x,
        "x_names": layout.x_names,
        "x_lower": read.x_bounds.lower,
        "x_upper": read.x_bounds.upper,
        "g": layout.arrange(start.g[:-1], start.g[-1]),
        "g_names": layout.g_names,
        "g_lower": layout.arrange(read.g_bounds.lower, -np.inf),
        "g_upper": layout.arrange(read.g_bounds.upper, np.inf),
        "feasible": start.feasible,
        "max_violation": start.max_violation,
        "g_at_points": None if points is None else _evaluate(read, points, f"/{key}", deadline),
        "options": values_in_force(read.options),
        "warnings": warnings,
    }
    return to_plain(answer)


def _structure(problem: Problem, built: BuiltModel) -> dict[str, Any]:
    stored = built.model.functions
    own = problem.formulas.functions if problem.formulas else stored
    try:
        linear = np.flatnonzero(linear_columns(own)).tolist()
    except TooLargeError:
        # Auxiliary variables keep such a problem sparse enough to solve, but its own Jacobian cannot be listed.
        return {"jacobian_nonzeros": None, "linear_variables": None}
    pattern = (stored if stored.jacobian_pattern.shape == problem.size else own).jacobian_pattern
    names = problem.layout.x_names
    return {"jacobian_nonzeros": len(pattern.rows), "linear_variables": [names[j] for j in linear]}


def _evaluate(problem: Problem, value: object, pointer: str, deadline: Deadline) -> Matrix:
    faults = Faults()
    (functions, variables) = problem.size
    points = np.asarray(read_numbers(value, pointer, faults))
    faults.raise_any()
    if points.shape != (0,) and (points.ndim != 2 or points.shape[1] != variables or len(points) > _MOST_POINTS):
        expected = f"at most {_MOST_POINTS:,} points, each a list of {counted(variables, 'number')}"
        raise InvalidProblemError(Fault(pointer, f"Expected {expected}."))
    enforce_limit(problem.limits, "max_elements", len(points) * functions, "values at the points", pointer)
    table = np.empty((len(points), functions))
    for index, x in enumerate(points):
        if deadline():
            raise TooLargeError(Fault(pointer, "The points cannot be evaluated within time_limit. Send fewer."))
        g = problem.values(x)
        table[index] = problem.layout.arrange(g[:-1], g[-1])
    return table
