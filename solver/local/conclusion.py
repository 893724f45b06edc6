"""The one place that makes the inform of a local solve."""

from dataclasses import replace

from solver.base.outcome import Doubt, Inform, Outcome
from solver.certificate.candidate import Candidate
from solver.certificate.verdict import Finding
from solver.engine.searches import Searches
from solver.local.plateaus import plateau_warnings


def conclude(searches: Searches, best: Candidate) -> Outcome:
    """Without the auxiliary variables and rows, and with the account of all the searches."""
    outcome = best.outcome
    inform = _inform(searches, best)
    warnings = [*searches.warnings, *outcome.warnings, *plateau_warnings(searches, best)]
    outcome.inform = inform
    outcome.optimality = outcome.optimality if inform is Inform.OPTIMAL else None
    outcome.doubt = best.doubt if inform is Inform.NO_BETTER_POINT else None
    outcome.x = best.point.x
    outcome.g = best.point.g
    outcome.counts = dict(searches.counts)
    outcome.warnings = tuple(dict.fromkeys(warnings))
    return _without_auxiliaries(outcome)


def _inform(searches: Searches, best: Candidate) -> Inform:
    if searches.deadline.reason:
        # The certificate's probes may have been cut short, and then they prove nothing.
        return searches.deadline.reason
    match best.finding:
        case Finding.CERTIFIED:
            return Inform.SMALL_CHANGE if best.outcome.inform is Inform.SMALL_CHANGE else Inform.OPTIMAL
        case Finding.REFUTED | Finding.UNKNOWN:
            return searches.stopped() or Inform.NO_BETTER_POINT
        case Finding.UNBOUNDED:
            return searches.stopped() or Inform.UNBOUNDED
        case Finding.INFEASIBLE:
            return Inform.NO_BETTER_POINT if best.doubt else Inform.INFEASIBLE
        case Finding.UNFINISHED:
            return (searches.stopped() or Inform.NO_BETTER_POINT) if best.is_cut_short else best.outcome.inform


def _without_auxiliaries(outcome: Outcome) -> Outcome:
    columns = len(outcome.x)
    rows = len(outcome.g) - 1
    if len(outcome.reduced_gradient) == columns and len(outcome.multipliers) == rows:
        return outcome
    doubt = outcome.doubt
    return replace(
        outcome,
        multipliers=outcome.multipliers[:rows],
        reduced_gradient=outcome.reduced_gradient[:columns],
        x_status=outcome.x_status[:columns],
        g_status=outcome.g_status[:rows],
        doubt=doubt and Doubt(doubt.reason, doubt.variables[doubt.variables < columns]),
        conflicting_rows=outcome.conflicting_rows[outcome.conflicting_rows < rows],
        conflicting_variables=outcome.conflicting_variables[outcome.conflicting_variables < columns],
        runaway_variables=outcome.runaway_variables[outcome.runaway_variables < columns],
    )
