"""`scipy.optimize.minimize(..., method=solver.minimize)`."""

import inspect
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from solver.base.errors import Fault, InvalidProblemError
from solver.base.fields import NO_BOUND
from solver.base.limits import Limits
from solver.base.model import Bounds, Vector
from solver.grg.outcome import SUCCESSES, Iteration
from solver.modelling.matrices import PatternGrewError, entries_of
from solver.options import Options
from solver.options.resolving import Origin, time_limit_of
from solver.reading.parts import Parts
from solver.results.result import Result
from solver.run import solve
from solver.scipy_method.arguments import Objective, WrongSizeError, read_constraints, read_variable_bounds

# The caps protect a service from its clients, and here there is neither.
_LIMITS = Limits(max_variables=sys.maxsize, max_rows=sys.maxsize, max_starts=sys.maxsize, max_time_limit=1e9)
_TOLERANCES = ("tol", "ftol", "gtol", "xtol")
# People ask SciPy for 1e-12 to mean "as good as you can". As a Kuhn-Tucker error, that would turn success into failure.
_TIGHTEST = {Origin.DIFFERENCES: 1e-6, Origin.SUPPLIED: 1e-8, Origin.EXACT: 1e-10}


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
        "options": {"report": is_shown} | _our_options(options, parts.origin),
    }
    progress = _Progress(callback)
    try:
        result = progress.solve(problem)
    except WrongSizeError as error:
        raise InvalidProblemError(Fault("", str(error))) from None
    if (objective.part.hessian or hessp) and result.options["hessian"] != "exact":
        result.warnings.append(
            "Second derivatives are used only if fun and each nonlinear constraint has jac and hess."
        )
    if is_shown:
        print(result.report or result.message)
    return _as_scipy(result, objective, progress.earlier)


def _finite(sides: list[Vector]) -> Vector:
    return np.clip(np.concatenate(sides), -NO_BOUND, NO_BOUND)


def _our_options(options: dict[str, Any], origin: Origin) -> dict[str, Any]:
    """SciPy's usual names become ours, and ours win."""
    tolerances = [value for name in _TOLERANCES if (value := options.pop(name, None)) is not None]
    tolerance = max(min(tolerances), _TIGHTEST[origin]) if tolerances else None
    translated = {"limser": options.pop("maxiter", None), "epstop": tolerance}
    named = {name.lower() for name in options}
    return {name: value for name, value in translated.items() if name not in named} | options


class _Progress:
    """Tells the callback of each step, and takes up a solve again that had to stop for a wider pattern."""

    def __init__(self, callback: Callable[..., Any] | None) -> None:
        self._callback = callback and _taking_a_result(callback)
        self._stopped = False
        self._latest: Iteration | None = None
        self.earlier = 0
        """The iterations before the last new beginning."""

    def solve(self, problem: dict[str, Any]) -> Result:
        ends = time.perf_counter() + time_limit_of(problem, _LIMITS)
        while True:
            with suppress(PatternGrewError):
                return solve(problem, on_iteration=self._observe, cancelled=lambda: self._stopped, limits=_LIMITS)
            latest, self._latest = self._latest, None
            options = {name.lower(): value for name, value in problem["options"].items()}
            options["time_limit"] = max(ends - time.perf_counter(), 1e-9)
            if latest:
                self.earlier += latest.iteration
                options["limser"] = max(int(options.get("limser") or Options.search_limit) - latest.iteration, 0)
            problem = problem | {"options": options, "xx": latest.x if latest else problem["xx"]}

    def _observe(self, iteration: Iteration) -> None:
        self._latest = iteration
        if self._callback and iteration.iteration and not self._stopped:
            count = self.earlier + iteration.iteration
            try:
                self._callback(OptimizeResult(x=iteration.x.copy(), fun=iteration.objective, nit=count))
            except StopIteration:
                self._stopped = True


def _taking_a_result(callback: Callable[..., Any]) -> Callable[[OptimizeResult], object]:
    """SciPy knows three kinds of callback by their parameters."""
    try:
        parameters = inspect.signature(callback).parameters
    except ValueError:
        return lambda state: callback(state.x)
    if set(parameters) == {"intermediate_result"}:
        return lambda state: callback(intermediate_result=state)
    if sum(each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD for each in parameters.values()) < 2:
        return lambda state: callback(state.x)

    def as_in_trust_constr(state: OptimizeResult) -> None:
        if callback(state.x, state):
            raise StopIteration

    return as_in_trust_constr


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
