"""Which scenarios are solved together, in what order, and where each one starts.

All of it follows from the problem alone, so the answers do not depend on how many processes share the work.
"""

import math

import numpy as np

from solver.base.model import Indices, Matrix, Vector
from solver.reading.problem import Problem

# The first of a batch has no close neighbour and costs several of the others, so batches are long where solves are
# quick. Large problems gain more from being spread over many workers.
_FEWEST_BATCHES = 4
_LONGEST_BATCH = 25
_LARGE = 1000
# A line through two solutions is trusted for this many times the distance between them.
_REACH = 2.5


def places(problem: Problem) -> Matrix:
    """A point for each scenario, and last for the problem as written. Each varied parameter spans 0 to 1."""
    assert problem.questions is not None
    scenarios = [*problem.questions.scenarios, {}]
    written = problem.questions.document["parameters"]
    names = dict.fromkeys(name for scenario in scenarios for name in scenario)
    table = np.array([[_level(scenario.get(name, written[name])) for name in names] for scenario in scenarios])
    with np.errstate(all="ignore"):
        scaled: Matrix = np.nan_to_num((table - table.min(axis=0)) / np.ptp(table, axis=0))
    return scaled


def _level(value: object) -> float:
    """One number for a parameter; the same for all that have gaps or are sparse."""
    return value if isinstance(value, float) else float(value.mean()) if isinstance(value, np.ndarray) else 0.0


def batches(problem: Problem, points: Matrix) -> list[Indices]:
    """Runs of scenarios that are close together, each from the end that is nearer the problem as written."""
    count = len(points) - 1
    order = np.lexsort([np.arange(count), *points[:-1].T[::-1]])
    longest = _LONGEST_BATCH if len(problem.start) < _LARGE else math.isqrt(count)
    distances = np.linalg.norm(points[:-1] - points[-1], axis=1)
    parts = np.array_split(order, min(count, max(_FEWEST_BATCHES, math.ceil(count / longest))))
    return [part if distances[part[0]] <= distances[part[-1]] else part[::-1] for part in parts]


class Neighbours:
    """The solutions known within one batch."""

    def __init__(self) -> None:
        self._points: list[Vector] = []
        self._solutions: list[Vector] = []

    def add(self, point: Vector, solution: Vector) -> None:
        self._points.append(point)
        self._solutions.append(solution)

    def guess(self, point: Vector) -> Vector | None:
        """The nearest solution, carried on along the line from the next nearest if `point` lies on that line."""
        if not self._points:
            return None
        offsets = point - np.array(self._points)
        first, *others = np.argsort((offsets * offsets).sum(axis=1), kind="stable").tolist()
        nearest: Vector = self._solutions[first]
        if not others or not (line := self._points[first] - self._points[others[0]]).any():
            return nearest
        share = float(offsets[first] @ line / (line @ line))
        if abs(share) > _REACH or np.abs(offsets[first] - share * line).max() > 1e-9:
            return nearest
        before: Vector = self._solutions[others[0]]
        return nearest + share * (nearest - before)
