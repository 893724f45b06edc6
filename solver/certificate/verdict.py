"""What the certificate says of a point."""

from dataclasses import dataclass
from enum import Enum, auto

from solver.base.model import Vector
from solver.base.outcome import Doubt, Optimality
from solver.certificate.curvature import Curvature
from solver.certificate.first_order import KuhnTucker


class Finding(Enum):
    """The first three are the certificate's answers, for a feasible point at which a search has come to rest."""

    CERTIFIED = auto()  # The conditions of first and second order hold.
    REFUTED = auto()  # A better point is at hand.
    UNKNOWN = auto()  # Neither could be shown.
    UNBOUNDED = auto()  # The objective falls without end.
    INFEASIBLE = auto()  # The violations are at a minimum, and are not 0.
    UNFINISHED = auto()  # The search could not start, or was stopped.


@dataclass(slots=True)
class Verdict:
    finding: Finding
    # The point that the finding is about. Newton's method may have polished the one that was proposed.
    point: KuhnTucker
    curvature: Curvature
    # If certified, what may be claimed; None if only a tolerance that the user loosened was met.
    optimality: Optimality | None = None
    # If refuted, where a search should go on from.
    better: Vector | None = None
    # Unless certified, why not.
    doubt: Doubt | None = None
    # The share of their sizes by which the variables are off, or of the objective that is left to gain if that is less.
    error: float = float("nan")
    # Whether derivatives alone have certified the point, so that nothing about it is flat or singular.
    is_strict: bool = False
    # Whether only function values vouch for the point, because some derivative that should do so vanishes.
    degenerate: bool = False
    # If that derivative is the curvature, a move along which it vanishes, as shares of the variables' sizes.
    flat_move: Vector | None = None
