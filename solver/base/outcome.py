"""What the engine tells its caller, while it runs and when it ends."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, IntEnum, StrEnum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.base.model import Indices, Vector


class Inform(IntEnum):
    """Why a run ended. Codes up to 6 are LSGRG2's."""

    CANNOT_START = -1
    OPTIMAL = 0
    SMALL_CHANGE = 1
    NO_BETTER_POINT = 2
    SEARCH_LIMIT = 3
    UNBOUNDED = 4
    INFEASIBLE = 5
    DEGENERATE = 6
    TIME_LIMIT = 10
    CANCELLED = 11


SUCCESSES = (Inform.OPTIMAL, Inform.SMALL_CHANGE)
INTERRUPTIONS = (Inform.CANCELLED, Inform.TIME_LIMIT)


class Optimality(StrEnum):
    """What has been verified of a solution."""

    LOCAL = "local"  # The conditions of first and second order hold.
    GLOBAL = "global"  # No feasible point is better.


class Method(StrEnum):
    """What found a point."""

    ACTIVE_SET = "active-set"
    INTERIOR = "interior"
    LINEAR = "linear"


class Status(IntEnum):
    """The role of a variable, or of a row's slack. A row that does not bind is basic or superbasic."""

    BASIC = 0
    SUPERBASIC = 1
    AT_LOWER = 2
    AT_UPPER = 3
    FIXED = 4


@dataclass(slots=True)
class Iteration:
    """One line search, in the user's units. Iteration 0 is the start."""

    iteration: int
    phase: int
    objective: float
    infeasibility: float
    n_infeasible: int
    n_binding: int
    n_superbasic: int
    reduced_gradient_norm: float
    step: float
    degenerate: bool
    seconds: float
    x: Vector
    # What happened inside, up to the print level `ipr`; empty at level 1.
    notes: tuple[str, ...] = ()


NO_INDICES: Indices = np.empty(0, dtype=np.int64)


def no_indices() -> Indices:
    return NO_INDICES


class Reason(Enum):
    """Why a point could not be certified."""

    VIOLATION = auto()  # A row holds only within its tolerance, and the objective depends on that.
    STILL_FALLING = auto()  # Newton's step gains.
    SADDLE = auto()  # The slopes vanish, and yet a point close by is better.
    CONCAVE = auto()  # The curvature is negative, although no step gained by it.
    RUNAWAY = auto()  # Variables are on their way to infinity.
    PLATEAU = auto()  # A function has levelled off, so that variables have no effect.
    SLOPE = auto()  # A slope remains, although no step gained by it.
    DERIVATIVE = auto()  # A derivative is undefined.
    ROUNDING = auto()  # Rounding errors are larger than what is to be decided.
    KINK = auto()  # The functions are not smooth here, and not every piece was verified.
    WRONG_DERIVATIVES = auto()  # The supplied derivatives disagree with the functions' values.
    UNSETTLED_VIOLATION = auto()  # The point is not feasible, and its violation may not be the least.


class Doubt(NamedTuple):
    reason: Reason
    variables: Indices = NO_INDICES  # Those that it concerns, the most involved first.


Observer = Callable[[Iteration], None]


@dataclass
class Outcome:
    """The end of a run on n variables and m rows, in the user's units and the user's sense of the objective."""

    inform: Inform
    x: Vector
    g: Vector  # (m + 1,), the objective last
    feasible: bool
    kkt_error: float  # Relative, so free of units; NaN if it could not be measured.
    multipliers: Vector  # (m,)
    reduced_gradient: Vector  # (n,)
    x_status: NDArray[np.int8]  # (n,) of Status
    g_status: NDArray[np.int8]  # (m,) of Status
    counts: dict[str, int]  # "iterations" among them
    warnings: tuple[str, ...] = ()
    method: Method = Method.ACTIVE_SET
    optimality: Optimality | None = None
    doubt: Doubt | None = None  # For inform 2, what kept the point from being certified.
    # Whether the active-set method ended where products rest on zero. The interior method may find a better point.
    degenerate_vertex: bool = False
    is_proved_infeasible: bool = False
    # For inform 5, the weight of each row in the least violation: positive where its upper bound is at fault.
    conflict_weights: Vector | None = None
    # For inform 5, the rows and the variables whose bounds cannot all hold; for inform 4, what runs away.
    conflicting_rows: Indices = field(default_factory=no_indices)
    conflicting_variables: Indices = field(default_factory=no_indices)
    runaway_variables: Indices = field(default_factory=no_indices)
