"""The program linearized at a point, in scaled variables: what every part of an iteration starts from."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.grg.linalg.sparse import Hessian, Jacobian
from solver.grg.program import Point, Program
from solver.grg.scaling import Scaler, Scales
from solver.model import Mask, Vector

# How far from the edge of a function's domain its derivatives are taken, relative to each variable's size.
EDGE_DISTANCE = 1e-10
ROUNDING = 4e-16


@dataclass(frozen=True, slots=True)
class Tangent:
    """A scaled step d moves z by `scales.factor * d`. Vectors have shape (n + m,)."""

    program: Program
    point: Point
    scales: Scales
    jacobian: Jacobian
    gradient: Vector
    below: Vector  # The scaled step to each lower bound, at most 0.
    above: Vector  # The scaled step to each upper bound, at least 0.
    at_lower: Mask
    at_upper: Mask

    @property
    def row_factor(self) -> Vector:
        return self.scales.factor[self.program.n :]

    @property
    def feasible(self) -> bool:
        return bool((np.abs(self.point.residual) <= self.scales.tolerance[self.program.n :]).all())

    @property
    def noise(self) -> float:
        """The change in the objective that rounding alone could make."""
        return ROUNDING * (abs(self.point.objective) + float(np.abs(self.gradient) @ np.abs(self.relative_point)))

    @property
    def relative_point(self) -> Vector:
        return self.point.z / self.scales.factor

    def activity(self, basic: Mask) -> tuple[int, int]:
        """How many rows bind, and how many superbasics there are: the free variables beyond what the rows need."""
        on_bound, n = self.at_lower | self.at_upper, self.program.n
        binding = int(np.count_nonzero(on_bound[n:]))
        return binding, max(n - int(np.count_nonzero(on_bound)), int(np.count_nonzero(~(on_bound | basic))))

    def room_along(self, step: Vector, among: Mask) -> float:
        """The multiple of `step` at which the first of these variables reaches a bound that it is not on."""
        down, up = among & (step < 0) & ~self.at_lower, among & (step > 0) & ~self.at_upper
        return float(
            min((self.below[down] / step[down]).min(initial=np.inf), (self.above[up] / step[up]).min(initial=np.inf))
        )

    def jacobian_at(self, x: Vector) -> Jacobian:
        """The Jacobian elsewhere, in the same scaling."""
        entries = _defined(self.program, self.program.differentiate, x, self.scales.typical)
        return self.scales.jacobian(self.program.pattern, self.program.split(entries)[0])

    def hessian(self, multipliers: Vector) -> Hessian:
        """The Hessian of the Lagrangian, for multipliers of the scaled rows."""
        program, unscaled = self.program, multipliers / self.row_factor
        entries = _defined(program, lambda x: program.hessian(x, unscaled), self.point.x, self.scales.typical)
        return self.scales.hessian(program.hessian_pattern, entries)

    def gauss_newton(self, multipliers: Vector) -> Hessian | None:
        entries = self.program.gauss_newton(self.point.x, multipliers / self.row_factor)
        if entries is None or not math.isfinite(entries.sum()):
            return None
        return self.scales.hessian(self.program.hessian_pattern, entries)


def linearize(program: Program, point: Point, scaler: Scaler) -> Tangent:
    entries, gradient = program.split(_defined(program, program.differentiate, point.x, scaler.typical))
    scales = scaler.measure(point, entries, gradient)
    below, above = program.lower - point.z, program.upper - point.z
    return Tangent(
        program,
        point,
        scales,
        scales.jacobian(program.pattern, entries),
        gradient * scales.factor,
        below / scales.factor,
        above / scales.factor,
        at_lower=below >= -scales.tolerance,
        at_upper=above <= scales.tolerance,
    )


def _defined(program: Program, derivatives: Callable[[Vector], Vector], x: Vector, typical: Vector) -> Vector:
    """The derivatives at `x`; those that are undefined there, as that of sqrt at 0, from just beside it."""
    entries = derivatives(x)
    if math.isfinite(entries.sum()):
        return entries
    n = program.n
    # Unequal distances leave a ridge such as x = y too.
    nudge = EDGE_DISTANCE * typical[:n] * np.linspace(1.0, 2.0, n)
    for side in (nudge, -nudge):
        inward = np.where((x + side > program.upper[:n]) | (x + side < program.lower[:n]), -side, side)
        beside = derivatives(np.clip(x + inward, program.lower[:n], program.upper[:n]))
        entries = np.where(np.isfinite(entries), entries, beside)
        if np.isfinite(entries).all():
            break
    return np.where(np.isfinite(entries), entries, 0.0)
