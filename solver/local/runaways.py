"""Starts for when variables have grown huge."""

from collections.abc import Iterator

import numpy as np

from solver.base.outcome import Reason
from solver.certificate.candidate import Candidate
from solver.certificate.verdict import Finding
from solver.engine.searches import Searches, Start
from solver.local.scanning import TRIAL_SEARCHES

# Beyond this objective, derivatives begin to overflow.
OVERFLOWING = 1e100
# A variable has run away, or vanished, if it has grown or shrunk by this factor since the start.
RUN_AWAY = 1e3


def further_out(searches: Searches, best: Candidate) -> Iterator[Start]:
    """A search that seems unbounded may only be on its way to a huge optimum, so it goes on from where it stopped."""
    latest = best
    while latest.finding is Finding.UNBOUNDED and abs(latest.point.g[-1]) < OVERFLOWING:
        yield Start(latest.point.x, limit=TRIAL_SEARCHES)
        latest = searches.latest


def other_side(searches: Searches, best: Candidate) -> Iterator[Start]:
    """A valley that leads to infinity often comes back from minus infinity.

    As a·exp(b·t) + c nears a straight line, a and c grow and b vanishes. Beyond it, all three have the other sign.
    """
    if best.doubt is None or best.doubt.reason in (Reason.VIOLATION, Reason.KINK, Reason.SADDLE) or not best.is_at_rest:
        return
    x = best.point.x
    bounds = searches.problem.x_bounds
    sizes = np.where(searches.start != 0, np.abs(searches.start), 1.0)
    has_grown = np.abs(x) > RUN_AWAY * sizes
    if not has_grown.any():
        return
    turning = has_grown | ((x != 0) & (RUN_AWAY * np.abs(x) < sizes))
    for magnitudes in (np.sqrt(np.abs(x) * sizes), sizes):
        start = np.clip(np.where(turning, -np.sign(x) * magnitudes, x), bounds.lower, bounds.upper)
        yield Start(start, warm=False, limit=TRIAL_SEARCHES)
