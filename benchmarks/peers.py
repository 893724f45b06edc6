"""Ipopt and SLSQP on their defaults, with exact derivatives from CasADi."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import casadi
import numpy as np
from scipy import optimize

from benchmarks.families import Body
from benchmarks.translation import Translation

# SLSQP is dense, and beyond this it cannot be stopped within any reasonable time limit.
_MOST_SLSQP_VARIABLES = 1000


@dataclass(frozen=True)
class Answer:
    """`whole` runs from the formula strings to the answer; `engine` is the solver's own call."""

    claim: str
    x: np.ndarray
    whole: float
    engine: float


class Program:
    """A problem with its sizes, start and bounds, which come from `/v1/validate` and cost the peers nothing."""

    def __init__(self, problem: Body, validation: Body) -> None:
        self.problem = problem
        self.start = _vector(validation["x"], 0)
        self.x_lower, self.x_upper = _vector(validation["x_lower"], -np.inf), _vector(validation["x_upper"], np.inf)
        # The constraints alone, without the objective's entry.
        self.start_g, self.g_lower, self.g_upper = (
            np.delete(_vector(validation[key], absent), abs(problem["nobj"]) if "nobj" in problem else -1)
            for key, absent in (("g", np.nan), ("g_lower", -np.inf), ("g_upper", np.inf))
        )
        self.sign = -1 if validation["options"]["maximize"] else 1
        self.integer = _integers(problem, len(self.start))

    def translate(self) -> Translation:
        return Translation(self.problem, len(self.start))


def _integers(problem: Body, count: int) -> np.ndarray:
    flags = [
        np.broadcast_to(np.logical_or(each.get("integer", False), each.get("binary", False)), each.get("shape", ()))
        for each in problem.get("variables", ())
    ]
    return np.concatenate([each.ravel() for each in flags]) if flags else np.zeros(count, dtype=bool)


def _vector(values: list[float | None], absent: float) -> np.ndarray:
    return np.array([absent if value is None else value for value in values], dtype=float)


Solve = Callable[[], tuple[bool, np.ndarray]]


def _ipopt(program: Program, time_limit: float) -> Solve:
    model = program.translate()
    rows = np.flatnonzero(np.isfinite(program.g_lower) | np.isfinite(program.g_upper)).tolist()
    quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "ipopt.print_level": 0}
    settings = quiet | {"ipopt.sb": "yes", "ipopt.max_wall_time": time_limit, "ipopt.honor_original_bounds": "yes"}
    functions = {"x": model.x, "f": program.sign * model.objective, "g": model.constraints[rows, 0]}
    solver = casadi.nlpsol("peer", "ipopt", functions, settings)

    def solve() -> tuple[bool, np.ndarray]:
        lower, upper = program.g_lower[rows], program.g_upper[rows]
        answer = solver(x0=program.start, lbx=program.x_lower, ubx=program.x_upper, lbg=lower, ubg=upper)
        return solver.stats()["success"], answer["x"].full().ravel()

    return solve


def _slsqp(program: Program, time_limit: float) -> Solve:
    if len(program.start) > _MOST_SLSQP_VARIABLES:
        return lambda: (False, program.start)
    model, lower, upper = program.translate(), program.g_lower, program.g_upper

    def with_jacobian(expression: casadi.SX) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
        value = casadi.Function("value", [model.x], [expression])
        jacobian = casadi.Function("jacobian", [model.x], [casadi.jacobian(expression, model.x)])
        return {"fun": lambda x: value(x).full().ravel(), "jac": lambda x: jacobian(x).full()}

    constraints = [
        {"type": kind, **with_jacobian(sign * (model.constraints[np.flatnonzero(rows).tolist(), 0] - bound[rows]))}
        for kind, sign, bound, rows in (
            ("eq", 1, lower, lower == upper),
            ("ineq", 1, lower, np.isfinite(lower) & (lower < upper)),
            ("ineq", -1, upper, np.isfinite(upper) & (lower < upper)),
        )
        if rows.any()
    ]
    objective = with_jacobian(program.sign * model.objective)

    def solve() -> tuple[bool, np.ndarray]:
        deadline = time.perf_counter() + time_limit

        def watch_the_clock(_: np.ndarray) -> None:
            if time.perf_counter() > deadline:
                raise StopIteration

        answer = optimize.minimize(
            x0=program.start,
            fun=objective["fun"],
            jac=lambda x: objective["jac"](x)[0],
            method="SLSQP",
            bounds=optimize.Bounds(program.x_lower, program.x_upper),
            constraints=constraints,
            callback=watch_the_clock,
            options={"maxiter": 3000},
        )
        return answer.success, answer.x

    return solve


PEERS = {"ipopt": _ipopt, "slsqp": _slsqp}


def run_peer(name: str, program: Program, time_limit: float) -> Answer:
    began = time.perf_counter()
    solve = PEERS[name](program, time_limit)
    built = time.perf_counter()
    success, x = solve()
    ended = time.perf_counter()
    return Answer("optimal" if success else "failed", x, ended - began, ended - built)
