"""Which scenarios form sweeps, and how they are cut into batches for the workers.

A sweep is three or more scenarios that replace only numbers, and whose numbers lie on one straight line. Only there
is one scenario's solution a guide to the next. All of this follows from the problem alone, so the answers do not
depend on how many processes share the work.
"""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from solver.analysis.variants.mentions import Mentions, key_of, subscripts_in
from solver.base.model import Indices, Matrix
from solver.reading.problem import Problem

# Any two points lie on a line, so two say nothing of a sweep.
_SHORTEST_SWEEP = 3
# How far a point may be off the line, as a share of a parameter's range. It allows for values typed to six digits.
_OFF_LINE = 1e-5
# Looking for sweeps along one parameter sorts the whole table of scenarios, so only this many are tried.
_MOST_AXES = 20
# Even a few scenarios are spread over this many workers.
_FEWEST_BATCHES = 4
# The first of a batch has no close neighbour and costs several of the others, so batches are long.
_LONGEST_BATCH = 25
# From this many variables on, solves are so slow that more workers gain more than long batches do.
_MANY_VARIABLES = 1000


class Sweep(NamedTuple):
    """Scenarios in the order in which they are solved. One that belongs to no sweep is a `Sweep` by itself."""

    scenarios: list[int]
    # For each scenario, the value of one parameter that changes along the sweep.
    positions: list[float]
    # The same for the problem as written; None if that does not lie on the line.
    written_position: float | None = None


def batches(problem: Problem) -> list[list[Sweep]]:
    """All the scenarios, in batches of about equal size. A long sweep is cut between batches."""
    assert problem.questions is not None
    count = len(problem.questions.scenarios)
    if not count:
        return []
    sweeps = list(_sweeps(problem))
    swept = {index for sweep in sweeps for index in sweep.scenarios}
    sweeps += [Sweep([index], [0.0]) for index in range(count) if index not in swept]
    places = [(number, place) for number, sweep in enumerate(sweeps) for place in range(len(sweep.scenarios))]

    longest = _LONGEST_BATCH if len(problem.start) < _MANY_VARIABLES else math.isqrt(count)
    n_batches = min(count, max(_FEWEST_BATCHES, math.ceil(count / longest)))
    found = []
    for batch in np.array_split(places, n_batches):
        parts = groupby(batch.tolist(), key=lambda pair: pair[0])
        found.append([_part(sweeps[number], [place for _, place in pairs]) for number, pairs in parts])
    return found


def _part(sweep: Sweep, places: list[int]) -> Sweep:
    """A stretch of the sweep, from the end that is nearer to the problem as written."""
    written = sweep.written_position
    if written is not None and abs(sweep.positions[places[-1]] - written) < abs(sweep.positions[places[0]] - written):
        places = places[::-1]
    return Sweep([sweep.scenarios[k] for k in places], [sweep.positions[k] for k in places], written)


def _sweeps(problem: Problem) -> Iterator[Sweep]:
    assert problem.questions is not None
    if problem.options.starts > 1:
        # Each scenario tries all its starts in any case, so a neighbour's solution would save nothing.
        return
    scenarios = problem.questions.scenarios
    written = problem.questions.document["parameters"]
    quantities = _quantities(problem)
    eligible = [
        index
        for index, scenario in enumerate(scenarios)
        if all(name in quantities and _is_number(value) for name, value in scenario.items())
    ]
    names = sorted({name for index in eligible for name in scenarios[index]})
    if not names:
        return
    table = np.array([[scenarios[index].get(name, written[name]) for name in names] for index in eligible])
    written_point = np.array([written[name] for name in names])
    for rows in _lines(table):
        points = table[rows]
        column = int(np.argmax(np.ptp(points, axis=0) > 0))
        order = np.argsort(points[:, column], kind="stable")
        on_line = _are_collinear(np.vstack([points, written_point]))
        yield Sweep(
            [eligible[row] for row in rows[order]],
            points[order, column].tolist(),
            float(written_point[column]) if on_line else None,
        )


def _quantities(problem: Problem) -> set[str]:
    """The parameters that are one number, but for those in a subscript: `y[k]` is other data for each k."""
    assert problem.questions is not None
    document = problem.questions.document
    formulas = [value for field, value in document.items() if field != "parameters"]
    selectors = Mentions(document.get("definitions", {})).closure(subscripts_in(formulas))
    numbers = (name for name, value in document["parameters"].items() if _is_number(value))
    return {name for name in numbers if key_of(name) not in selectors}


def _is_number(value: object) -> bool:
    return isinstance(value, float) and math.isfinite(value)


def _lines(table: Matrix) -> Iterator[Indices]:
    """Sets of rows that are sweeps: all the rows together, or else, as in a grid, those that differ in one column."""
    left = np.arange(len(table))
    if len(left) >= _SHORTEST_SWEEP and _are_collinear(table) and np.ptp(table, axis=0).any():
        yield left
        return
    # The parameter with the most values gives the longest sweeps.
    n_values = [len(np.unique(column)) for column in table.T]
    for column in np.argsort(n_values, kind="stable")[::-1][:_MOST_AXES]:
        others = np.delete(table[left], column, axis=1)
        _, groups, sizes = np.unique(others, axis=0, return_inverse=True, return_counts=True)
        for group in np.flatnonzero(sizes >= _SHORTEST_SWEEP):
            yield left[groups == group]
        left = left[sizes[groups] < _SHORTEST_SWEEP]
        if len(left) < _SHORTEST_SWEEP:
            return


def _are_collinear(points: Matrix) -> bool:
    with np.errstate(all="ignore"):
        spans = np.ptp(points, axis=0)
        offsets = (points - points[0]) / np.where(spans > 0, spans, 1.0)
        farthest = offsets[np.argmax(np.abs(offsets).sum(axis=1))]
        along = offsets @ farthest / (farthest @ farthest or 1.0)
        return bool(np.abs(offsets - np.outer(along, farthest)).max() <= _OFF_LINE)
