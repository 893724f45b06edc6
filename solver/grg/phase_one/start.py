"""Find a start at which every function is defined."""

from collections.abc import Iterator

import numpy as np

from solver.base.model import Vector
from solver.grg.search.projection import LEAST_REGULARIZATION, ShortestStep
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace

SPREADS = (1e-6, 1e-4, 1e-2, 0.1, 0.5, 1.0, 2.0, 5.0, 10.0, 100.0, 1000.0)
TRIES_PER_SPREAD = 8
MOVED_START = "A function is undefined at the start, so the search began from a point nearby."


def defined_start(workspace: Workspace) -> Point:
    """The user's start or, with a warning, a point near it. Not `defined` if there seems to be none."""
    form = workspace.form
    start = form.point_at(form.model.start)
    if start.defined:
        return start
    for point in _candidates(workspace, start):
        workspace.progress.poll()
        if point.defined:
            workspace.progress.warnings.append(MOVED_START)
            return point
    return start


def _scattered(workspace: Workspace, x: Vector, sizes: Vector, spread: float) -> Point:
    """A random point within the bounds, and within `spread` sizes of `x`."""
    form = workspace.form
    n = workspace.form.n
    reach = spread * sizes[:n]
    lower = np.maximum(form.lower[:n], x - reach)
    upper = np.minimum(form.upper[:n], x + reach)
    return form.point_at(lower + (upper - lower) * workspace.random.random(n))


def _candidates(workspace: Workspace, start: Point) -> Iterator[Point]:
    """The likeliest cures first: leaving the bounds, meeting the rows, a common shift, shrinking, and then chance."""
    form = workspace.form
    x = start.x
    lower = form.lower[: form.n]
    upper = form.upper[: form.n]
    sizes = np.minimum(np.where(x != 0, np.abs(x), 1.0), upper - lower)
    yield form.point_at(np.clip(x, lower + 0.01 * sizes, upper - 0.01 * sizes))
    yield from _towards_rows(workspace, start)
    for spread in SPREADS[2:]:
        yield form.point_at(x + spread * sizes)
        yield form.point_at(x - spread * sizes)
        yield form.point_at(x / (1 + spread))
    for spread in SPREADS:
        for _ in range(TRIES_PER_SPREAD):
            yield _scattered(workspace, x, np.maximum(sizes, np.minimum(1.0, upper - lower)), spread)


def _towards_rows(workspace: Workspace, point: Point) -> Iterator[Point]:
    """Newton steps on the rows that are defined, since these often fence off where the others are not."""
    related = workspace.for_model(workspace.form.model)
    for _ in range(5):
        known = np.isfinite(point.g)
        z = np.nan_to_num(point.z, posinf=0.0, neginf=0.0)
        point = Point(z, np.where(known, point.g, np.append(z[related.form.n :], 0.0)))
        linearization = related.linearize(point)
        if linearization.feasible:
            return
        shortest = ShortestStep(related, point, linearization.jacobian, linearization.scales, LEAST_REGULARIZATION)
        # A little beyond the rows' boundary comes first, since a domain often ends exactly on it.
        yield related.form.point_at(shortest.taken(1.01).x)
        point = related.form.point_at(shortest.taken().x)
        yield point
