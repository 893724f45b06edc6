"""Going on from a point on the singularities of the formulas' smooth pieces, with those as constraints."""

import math

from solver.base.outcome import Inform, Reason
from solver.certificate.candidate import Candidate
from solver.certificate.verdict import Finding
from solver.engine.searches import IN_SIGHT, Searches
from solver.formulas.pieces.holding import Hold
from solver.formulas.pieces.singularities import Singularity, SingularityKind
from solver.nonsmooth.boundaries import boundaries_near, boundaries_to_hold, search_beside
from solver.nonsmooth.switches import as_they_are, pieces_around, switches_near
from solver.nonsmooth.tips import unless_on_a_peak

ROUNDS = 500
# Up to this many switches, or a few for each variable, may all be held at once.
FEW_SWITCHES = 300
SWITCHES_PER_VARIABLE = 4


def along_singularities(searches: Searches, best: Candidate) -> Candidate:
    """The best point of the pieces that can be reached from `best`, which is itself if it is on no singularity."""
    if not best.is_at_rest or searches.graph is None or best.is_proved:
        return best
    return unless_on_a_peak(searches, _through_the_pieces(searches, best))


def _through_the_pieces(searches: Searches, best: Candidate) -> Candidate:
    boundaries = boundaries_to_hold(searches, best)
    switches = _switches(searches, best)
    if not (boundaries or switches):
        return best
    for _ in range(ROUNDS):
        best, moved = _round(searches, best, boundaries, switches)
        if not best.is_at_rest or searches.stopped():
            break
        fresh = _fresh_boundaries(searches, best, boundaries)
        boundaries = boundaries + fresh
        switches = _switches(searches, best)
        if not (fresh or (moved and switches)):
            return best
    return best.doubted(Reason.KINK) if best.is_certified else best


def _fresh_boundaries(searches: Searches, candidate: Candidate, known: list[Singularity]) -> list[Singularity]:
    held = {singularity.node for singularity in known}
    return [singularity for singularity in boundaries_to_hold(searches, candidate) if singularity.node not in held]


def _switches(searches: Searches, best: Candidate) -> list[Singularity]:
    """A search that has not converged may have been zigzagging over a switch that it is not quite on."""
    return switches_near(searches, best) or ([] if best.is_certified else switches_near(searches, best, IN_SIGHT))


def _round(
    searches: Searches, best: Candidate, boundaries: list[Singularity], switches: list[Singularity]
) -> tuple[Candidate, bool]:
    """Search each piece that meets at the point. Returns the candidate to go on with, and whether it is better."""
    proof = None
    pieces = pieces_around(searches, best, switches)
    proven = pieces.is_complete
    for holds in pieces.choices:
        trial = _search(searches, best, boundaries, holds)
        if searches.beats(trial, best) or trial.finding is Finding.UNBOUNDED:
            return searches.adopt(trial, "went on with a kink or the edge of a domain as a constraint"), True
        if searches.stopped():
            return best, False
        if not searches.beats(best, trial, 1e-6):
            proven = proven and trial.is_certified
            proof = proof or (trial if trial.is_certified else None)
        elif searches.cost(trial) == math.inf:
            # A search that has broken down says nothing of its piece, unless the piece has no feasible point.
            proven = proven and (trial.finding is Finding.INFEASIBLE or trial.outcome.inform is Inform.CANNOT_START)
        elif trial.is_certified and not switches and _left_the_poles(searches, trial, boundaries):
            # As a likelihood does, the objective may improve without end at a pole and still have an optimum elsewhere.
            searches.warnings.append(
                "The objective is better still at the edge of a function's domain, where it has no optimum."
            )
            return searches.adopt(trial, "left a pole for an optimum"), True
    if proof is not None and proven:
        return proof, False
    return best.doubted(Reason.KINK) if switches and not proven else best, False


def _search(searches: Searches, best: Candidate, boundaries: list[Singularity], holds: list[Hold]) -> Candidate:
    trial = search_beside(searches, best.point.x, boundaries, holds)
    if _is_stuck(trial) and (fresh := _fresh_boundaries(searches, trial, boundaries)):
        boundaries = boundaries + fresh
        further = search_beside(searches, trial.point.x, boundaries, holds)
        trial = further if further.is_certified or searches.beats(further, trial) else trial
    if _is_stuck(trial) and not searches.beats(best, trial):
        # It has jammed on a further switch. With all of them held, the next piece is solved at one go.
        every = switches_near(searches, trial, math.inf)
        if len(holds) < len(every) <= max(FEW_SWITCHES, SWITCHES_PER_VARIABLE * len(best.point.x)):
            all_holds = as_they_are(searches, every)
            further = search_beside(searches, trial.point.x, boundaries, all_holds)
            # That may be another piece, so its certificate cannot stand in for this one's.
            if searches.beats(further, best) or _branches(holds) <= _branches(all_holds):
                return trial if searches.beats(trial, further) else further
    return trial


def _branches(holds: list[Hold]) -> set[tuple[int, int]]:
    return {(hold.singularity.node, hold.side) for hold in holds}


def _is_stuck(trial: Candidate) -> bool:
    return trial.is_at_rest and not trial.is_certified


def _left_the_poles(searches: Searches, trial: Candidate, boundaries: list[Singularity]) -> bool:
    poles = {singularity.node for singularity in boundaries if singularity.kind is SingularityKind.POLE}
    return bool(poles) and poles.isdisjoint(singularity.node for singularity in boundaries_near(searches, trial))
