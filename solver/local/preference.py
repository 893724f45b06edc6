"""The one meaning of "better" among the candidates of a solve."""

import math

import numpy as np

from solver.base.outcome import INTERRUPTIONS, Inform
from solver.certificate.candidate import Candidate
from solver.certificate.feasibility import measure
from solver.certificate.verdict import Finding
from solver.engine.searches import Searches

# An infeasible point replaces another if it has less than this share of its violation.
LESS_VIOLATED = 0.999
# A variable within this factor of the constants beside it is not running away.
IN_SCALE = 1e8


def is_preferred(searches: Searches, challenger: Candidate, best: Candidate, margin: float) -> bool:
    """A lower objective wins, by the share `margin` of it. Between equals, a certificate does."""
    if best.finding is Finding.UNBOUNDED:
        return _has_come_to_rest(searches, challenger) and not searches.beats(best, challenger)
    if challenger.finding is Finding.UNBOUNDED or searches.beats(challenger, best, margin):
        return True
    if searches.cost(challenger) < math.inf:
        return challenger.is_certified and not best.is_certified and not searches.beats(best, challenger)
    if searches.cost(best) < math.inf or challenger.outcome.inform in INTERRUPTIONS:
        return False
    if best.finding is Finding.INFEASIBLE and challenger.finding is Finding.INFEASIBLE:
        share = challenger.point.violations.sum() / best.point.violations.sum()
        is_surer = challenger.is_proved or (best.doubt is not None and challenger.doubt is None)
        return bool(share < LESS_VIOLATED or (is_surer and (challenger.is_proved or share < 1 / LESS_VIOLATED)))
    # A conflict tells the user more than a start that is undefined, or a point that only seemed feasible.
    is_a_conflict = challenger.finding is Finding.INFEASIBLE and not measure(searches.problem, searches.start).feasible
    return is_a_conflict and (best.outcome.inform is Inform.CANNOT_START or not best.sound)


def cost_to_beat(searches: Searches, best: Candidate, margin: float) -> float:
    """Only a lower cost can replace a certified point. Any other may yield to an equal one."""
    if not best.is_certified or best.conditions is None:
        return math.inf
    return searches.cost(best) - margin * best.conditions.scale


def _has_come_to_rest(searches: Searches, candidate: Candidate) -> bool:
    """Whether it has found a huge optimum. A search that has merely foundered far out changes nothing."""
    anatomy = searches.exact.anatomy
    if candidate.is_strict or not candidate.is_at_rest or anatomy is None:
        return candidate.is_certified
    if candidate.finding is Finding.REFUTED and candidate.outcome.inform is Inform.OPTIMAL:
        # The search has converged but for some variables, and will go on from the better point.
        return True
    x = searches.extend(candidate.point.x)
    return bool((np.abs(x) <= IN_SCALE * np.nan_to_num(anatomy.sizes(x, firm=True), posinf=0.0)).all())
