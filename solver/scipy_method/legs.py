"""A solve that may have to begin again from where it stands, and is one solve to its limits and its callback."""

import inspect
import sys
import time
from collections.abc import Callable
from typing import Any

from scipy.optimize import OptimizeResult

from solver.base.limits import Limits
from solver.base.model import Vector
from solver.base.outcome import Iteration
from solver.modelling.matrices import PatternGrewError
from solver.options import Options
from solver.options.resolving import time_limit_of
from solver.results.result import Result
from solver.run import solve

# The caps protect a service from its clients, and here there is neither.
_LIMITS = Limits(max_variables=sys.maxsize, max_rows=sys.maxsize, max_starts=sys.maxsize, max_time_limit=1e9)


class Legs:
    def __init__(self, problem: dict[str, Any], callback: Callable[..., Any] | None) -> None:
        self._problem = problem
        self._ends = time.perf_counter() + time_limit_of(problem, _LIMITS)
        self._callback = callback and _taking_a_result(callback)
        self._stopped = False
        self._latest: Iteration | None = None
        self.earlier = 0
        """The iterations before the present leg."""

    def solve(self, **more_options: object) -> Result:
        """A leg ends early when a sparse matrix shows a new entry, since the engine's patterns are fixed."""
        while True:
            self._latest = None
            problem = self._problem | {"options": self._problem["options"] | more_options}
            try:
                return solve(problem, on_iteration=self._observe, cancelled=lambda: self._stopped, limits=_LIMITS)
            except PatternGrewError:
                self.move_to(*self._reached())

    def move_to(self, x: Vector, iterations: int) -> None:
        """Begin the next leg at `x`, with what is left of the limits."""
        options = self._problem["options"] | {"time_limit": max(self._ends - time.perf_counter(), 1e-9)}
        if iterations:
            options["limser"] = max(int(float(options["limser"] or Options.search_limit)) - iterations, 0)
        self.earlier += iterations
        self._problem = self._problem | {"options": options, "xx": x}

    def _reached(self) -> tuple[Vector, int]:
        # Among several starts, the latest point may be far from the given one, which would then be lost.
        if self._latest is None or self._problem["options"].get("multistart", 1) != 1:
            return self._problem["xx"], 0
        return self._latest.x, self._latest.iteration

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
