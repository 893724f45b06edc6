"""The run from one starting point."""

from dataclasses import dataclass

from solver.base.outcome import Outcome
from solver.certificate.feasibility import Measurement
from solver.results.log import SearchLog


@dataclass(frozen=True)
class Attempt:
    """In the user's variables and rows. It can be pickled, so that starts may be solved in other processes."""

    index: int
    outcome: Outcome
    point: Measurement
    log: SearchLog
    seconds: float
