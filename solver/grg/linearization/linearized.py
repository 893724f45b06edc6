"""The problem linearized at a point, in scaled variables: what every part of an iteration starts from."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.base.compiled import compiled, compiled_in_place
from solver.base.model import Mask, Matrix, Vector
from solver.grg.linearization.scaling import Scaler, Scales
from solver.grg.standard_form import Point, StandardForm
from solver.linalg.sparse import Hessian, Jacobian

# How far from the edge of a function's domain its derivatives are taken, relative to each variable's size.
EDGE_DISTANCE = 1e-10


@dataclass(slots=True)
class Linearization:
    """A scaled step d moves z by `scales.factor * d`. Vectors have shape (n + m,)."""

    form: StandardForm
    point: Point
    scales: Scales
    jacobian: Jacobian
    gradient: Vector
    steepest: float  # The largest item of `gradient`.
    terms: float  # About the size of the terms that add up to the objective.
    below: Vector  # The scaled step to each lower bound, at most 0.
    above: Vector  # The scaled step to each upper bound, at least 0.
    at_lower: Mask
    at_upper: Mask
    on_bound: Mask
    on_edge: bool  # Whether some derivatives are undefined here, and were taken from just beside the point.

    @property
    def row_factor(self) -> Vector:
        return self.scales.factor[self.form.n :]

    @property
    def feasible(self) -> bool:
        return self.point.violation(self.scales.tolerance) <= 1.0

    @property
    def violated(self) -> Mask:
        """For each row, whether it misses its slack by more than the tolerance."""
        return np.abs(self.point.residual) > self.scales.tolerance[self.form.n :]

    def activity(self, basic: Mask) -> tuple[int, int]:
        """How many rows bind, and how many superbasics there are: the free variables beyond what the rows need."""
        return _activity(self.on_bound, basic, self.form.n)

    def room_along(self, step: Vector, among: Mask) -> float:
        """The multiple of `step` at which the first of these variables reaches a bound that it is not on."""
        down = among & (step < 0) & ~self.at_lower
        up = among & (step > 0) & ~self.at_upper
        return float(
            min((self.below[down] / step[down]).min(initial=np.inf), (self.above[up] / step[up]).min(initial=np.inf))
        )

    def jacobian_at(self, x: Vector) -> Jacobian:
        """The Jacobian elsewhere, in the same scaling."""
        entries = _defined(self.form, self.form.differentiate, x, self.scales.typical)
        return self.scales.jacobian(self.form.pattern, self.form.split(entries)[0])

    def hessian(self, multipliers: Vector) -> Hessian:
        """The Hessian of the Lagrangian, for multipliers of the scaled rows."""
        form = self.form
        unscaled = multipliers / self.row_factor
        entries = _defined(form, lambda x: form.hessian(x, unscaled), self.point.x, self.scales.typical)
        return self.scales.hessian(form.hessian_pattern, entries)

    def curvature_along(self, multipliers: Vector, directions: Matrix, exact: bool) -> Matrix:
        """The Hessian, or else the Gauss-Newton matrix, among scaled directions in x."""
        unscaled = directions * self.scales.factor[: self.form.n]
        return self.form.curvature_along(self.point.x, multipliers / self.row_factor, unscaled, exact)

    def gauss_newton(self, multipliers: Vector) -> Hessian | None:
        entries = self.form.gauss_newton(self.point.x, multipliers / self.row_factor)
        if entries is None or not _finite(entries):
            return None
        return self.scales.hessian(self.form.hessian_pattern, entries)


def linearize(form: StandardForm, point: Point, scaler: Scaler) -> Linearization:
    derivatives = form.differentiate(point.x)
    on_edge = not _finite(derivatives)
    if on_edge:
        derivatives = _defined(
            form, form.differentiate, point.x, np.ones(form.n) if scaler.typical is None else scaler.typical
        )
    entries, gradient = form.split(derivatives)
    scales = scaler.measure(point, entries, gradient)
    jacobian = scales.jacobian(form.pattern, entries)
    surroundings = _surroundings(point.z, point.g, gradient, form.lower, form.upper, scales.factor, scales.tolerance)
    return Linearization(form, point, scales, jacobian, *surroundings, on_edge)


@compiled
def _surroundings(
    z: Vector, g: Vector, gradient: Vector, lower: Vector, upper: Vector, factor: Vector, tolerance: Vector
) -> tuple[Vector, float, float, Vector, Vector, Mask, Mask, Mask]:
    """The fields of `Linearization` from `gradient` to `on_bound`."""
    scaled = np.empty(z.size)
    below = np.empty(z.size)
    above = np.empty(z.size)
    at_lower = np.empty(z.size, np.bool_)
    at_upper = np.empty(z.size, np.bool_)
    on_bound = np.empty(z.size, np.bool_)
    steepest = 0.0
    terms = abs(g[-1])
    for j in range(z.size):
        scaled[j] = gradient[j] * factor[j]
        steepest = max(steepest, abs(scaled[j]))
        terms = terms + abs(gradient[j] * z[j])
        below[j] = (lower[j] - z[j]) / factor[j]
        above[j] = (upper[j] - z[j]) / factor[j]
        at_lower[j] = z[j] - lower[j] <= tolerance[j]
        at_upper[j] = upper[j] - z[j] <= tolerance[j]
        if at_lower[j] and at_upper[j] and lower[j] < upper[j]:
            # Bounds closer together than the tolerance still leave a choice.
            at_lower[j] = -below[j] <= above[j]
            at_upper[j] = not at_lower[j]
        on_bound[j] = at_lower[j] or at_upper[j]
    return scaled, steepest, terms, below, above, at_lower, at_upper, on_bound


@compiled_in_place
def _activity(on_bound: Mask, basic: Mask, n: int) -> tuple[int, int]:
    binding = held = superbasic = 0
    for k in range(basic.size):
        held += on_bound[k]
        binding += on_bound[k] and k >= n
        superbasic += not (on_bound[k] or basic[k])
    return binding, max(n - held, superbasic)


def _finite(values: Vector) -> bool:
    # The first test is the quick one; it fails wrongly only by overflow.
    return math.isfinite(values.dot(values)) or bool(np.isfinite(values).all())


def _defined(form: StandardForm, derivatives: Callable[[Vector], Vector], x: Vector, typical: Vector) -> Vector:
    """The derivatives at `x`; those that are undefined there, as that of sqrt at 0, from just beside it."""
    entries = derivatives(x)
    if _finite(entries):
        return entries
    n = form.n
    # Unequal distances leave a ridge such as x = y too.
    nudge = EDGE_DISTANCE * typical[:n] * np.linspace(1.0, 2.0, n)
    for side in (nudge, -nudge):
        inward = np.where((x + side > form.upper[:n]) | (x + side < form.lower[:n]), -side, side)
        beside = derivatives(np.clip(x + inward, form.lower[:n], form.upper[:n]))
        entries = np.where(np.isfinite(entries), entries, beside)
        if np.isfinite(entries).all():
            break
    return np.where(np.isfinite(entries), entries, 0.0)
