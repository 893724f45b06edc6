"""Finding out by evaluation what formulas would simply tell: which derivatives are zero, and which are constant."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.base.model import Mask, Pattern, Vector
from solver.modelling.differences import Differences, Scheme

# Long, because these steps only have to stand clear of rounding, and a linear function has no truncation error.
_PROBE_STEP = 1e-2


def probing_points(scheme: Scheme) -> list[Vector]:
    """The start and two points near it, where no coincidence holds."""
    start = scheme.start
    bounds = scheme.bounds
    reach = 0.5 * np.maximum(np.abs(start), 1.0)
    low = np.maximum(bounds.lower, start - reach)
    high = np.minimum(bounds.upper, start + reach)
    return [start, *(low + (high - low) * np.random.default_rng(0).random((2, len(start))))]


def _probe(values: Callable[[Vector], Vector], pattern: Pattern, entries: Mask, scheme: Scheme) -> list[Vector]:
    """Rough Jacobians at the probing points."""
    probing = replace(scheme, central=False, step=_PROBE_STEP)
    differences = Differences(values, pattern, entries, np.zeros(len(entries)), probing)
    return [differences.jacobian(x) for x in probing_points(scheme)]


def nonzero_entries(values: Callable[[Vector], Vector], pattern: Pattern, scheme: Scheme) -> Mask:
    """`ckzero`: the entries that are not zero at every point tried. An undefined one is not zero."""
    jacobians = np.array(_probe(values, pattern, np.ones(len(pattern.rows), dtype=bool), scheme))
    nonzero: Mask = (jacobians != 0).any(axis=0)
    return nonzero


def measure_constants(
    values: Callable[[Vector], Vector], pattern: Pattern, entries: Mask, scheme: Scheme
) -> tuple[Vector, Mask]:
    """The values of `entries`, which are said to be constant, and those of them that were seen to change."""
    first, *others = _probe(values, pattern, entries, scheme)
    with np.errstate(all="ignore"):
        rounding = scheme.noise / _PROBE_STEP * np.abs(values(scheme.start))[pattern.rows]
        changed = np.abs(np.array(others) - first) > 1e-6 * np.abs(first) + 1e3 * rounding
    return first, changed[0] | changed[1]
