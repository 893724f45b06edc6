"""The end of one search, with what has been found out about it."""

import math
from dataclasses import dataclass

from solver.base.model import Indices, Vector
from solver.base.outcome import NO_INDICES, Doubt, Optimality, Outcome, Reason
from solver.certificate.feasibility import Measurement
from solver.certificate.first_order import KuhnTucker
from solver.certificate.verdict import Finding, Verdict

_AT_REST = (Finding.CERTIFIED, Finding.REFUTED, Finding.UNKNOWN)


@dataclass(slots=True)
class Candidate:
    outcome: Outcome  # The engine's account. Its inform says only why the search stopped.
    point: Measurement  # On the problem as the user wrote it.
    finding: Finding
    doubt: Doubt | None = None  # Why the point is refuted or unknown.
    verdict: Verdict | None = None  # The certificate's, if the point got as far as that.
    conditions: KuhnTucker | None = (
        None  # In the smooth model, unless the search was stopped or found no feasible point.
    )
    better: Vector | None = None  # Where a search should go on from, in the variables of the smooth model.
    sound: bool = True  # Whether the objective can be believed, and is not the fruit of a violation.
    is_cut_short: bool = False  # Whether it ended at the limit of a trial, which is none of the user's limits.

    @property
    def is_certified(self) -> bool:
        return self.finding is Finding.CERTIFIED

    @property
    def is_proved(self) -> bool:
        """Whether no other start can do better."""
        return self.outcome.is_proved_infeasible or (self.is_certified and self.outcome.optimality is Optimality.GLOBAL)

    @property
    def is_strict(self) -> bool:
        """Whether derivatives alone have certified it."""
        return self.is_certified and self.verdict is not None and self.verdict.is_strict

    @property
    def is_at_rest(self) -> bool:
        """Whether the search ended by itself, and at a finite point that it took for feasible."""
        return self.finding in _AT_REST

    def cost(self, maximize: bool) -> float:
        """The objective to be minimized; infinite where it cannot be believed."""
        objective = self.point.g.item(-1)
        if not (self.point.feasible and self.sound) or math.isnan(objective):
            return math.inf
        return -objective if maximize else objective

    def doubted(self, reason: Reason, *, sound: bool = True, variables: Indices = NO_INDICES) -> "Candidate":
        """The same candidate, no longer certified. A point that has refuted it stays."""
        if self.finding is not Finding.REFUTED:
            self.finding = Finding.UNKNOWN
            self.doubt = Doubt(reason, variables)
        self.sound &= sound
        return self

    def refuted(self, reason: Reason, better: Vector) -> "Candidate":
        self.finding = Finding.REFUTED
        self.doubt = Doubt(reason)
        self.better = better
        return self
