"""`scipy.optimize.minimize(..., method=solver.minimize)`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from solver.base.errors import Fault, InvalidProblemError
from solver.base.fields import NO_BOUND
from solver.base.model import Bounds, Vector
from solver.base.outcome import SUCCESSES, Inform
from solver.modelling.matrices import entries_of
from solver.reading.parts import Parts
from solver.results.result import Result
from solver.scipy_method.arguments import Objective, WrongSizeError, read_constraints, read_variable_bounds
from solver.scipy_method.legs import Legs

_TOLERANCES = ("tol", "ftol", "gtol", "xtol")


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    args: object = (),
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    **options: Any,
) -> OptimizeResult:
    """The arguments are those of `scipy.optimize.minimize`. Bad input raises an `InputError`, which is a ValueError."""
    x0 = np.atleast_1d(np.array(x0, dtype=np.float64)).ravel()
    box = read_variable_bounds(bounds, len(x0))
    objective = Objective(fun, args, jac, hess, len(x0))
    rows = read_constraints(constraints, np.clip(x0, box.lower, box.upper))
    options = {name.lower(): value for name, value in options.items()}
    options.setdefault("limser", options.pop("maxiter", None))
    tolerance = min((value for name in _TOLERANCES if (value := options.pop(name, None)) is not None), default=None)
    is_shown = any([options.pop("disp", False), options.pop("verbose", False)])
    if np.any(getattr(bounds, "keep_feasible", False)):
        options.setdefault("hrdbnd", True)
    parts = Parts([*(part for part, _ in rows), objective.part])
    g_bounds = [*(bounds for _, bounds in rows), Bounds(np.zeros(1), np.zeros(1))]
    problem = {
        "functions": parts,
        "nobj": -sum(part.size for part, _ in rows),
        "xx": x0,
        "xlb": _finite([box.lower]),
        "xub": _finite([box.upper]),
        "glb": _finite([each.lower for each in g_bounds]),
        "gub": _finite([each.upper for each in g_bounds]),
        "options": {"report": is_shown} | options,
    }
    legs = Legs(problem, callback)
    try:
        result = legs.solve(epstop=options.get("epstop", tolerance))
        # SciPy's tolerances bound the last change, and people write 1e-12 to mean "as good as can be". A point that
        # cannot be improved has met that, so it is judged as if none had been given.
        if result.inform == Inform.NO_BETTER_POINT and tolerance and "epstop" not in options:
            legs.move_to(result.x, int(result.statistics["iterations"]))
            result = legs.solve()
    except WrongSizeError as error:
        raise InvalidProblemError(Fault("", str(error))) from None
    if (objective.part.hessian or hessp) and result.options["hessian"] != "exact":
        result.warnings.append(
            "Second derivatives are used only if fun and each nonlinear constraint has jac and hess."
        )
    if is_shown:
        print(result.report or result.message)
    return _as_scipy(result, objective, legs.earlier)


def _finite(sides: list[Vector]) -> Vector:
    return np.clip(np.concatenate(sides), -NO_BOUND, NO_BOUND)


def _as_scipy(result: Result, objective: Objective, earlier_iterations: int) -> OptimizeResult:
    answer = OptimizeResult(
        x=result.x,
        fun=result.objective,
        success=result.inform in SUCCESSES,
        status=result.inform,
        message=result.message,
        nit=earlier_iterations + int(result.statistics["iterations"]),
        maxcv=result.max_violation,
        constr=result.g[:-1],
        multipliers=result.multipliers[:-1],
        reduced_gradient=result.reduced_gradient,
        warnings=result.warnings,
    )
    if gradient := objective.part.jacobian:
        answer.jac = entries_of(gradient, result.x)
    elif len(result.g) == 1:
        answer.jac = result.reduced_gradient.copy()
    return OptimizeResult(answer | objective.counts)
