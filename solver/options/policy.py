"""What the options come to. An option that is named is obeyed to the letter, and one that is omitted may do better.

That choice is made here, once, so the rest of the solver reads values and never asks what was named.
"""

import sys
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from solver.base.outcome import Method
from solver.options.declarations import Options

# A row is satisfied to this fraction of the size of its terms.
ROW_ACCURACY = 1e-9
# The run goes on to this Kuhn-Tucker error; the default `epstop` then judges a run that stalls sooner.
POLISHED = 1e-7
# A change is small at this fraction of the objective, and ends the search this many times in a row.
SMALL_CHANGE = 1e-13
SMALL_CHANGES = 8
# Newton's method is given up as soon as it stops gaining, so a low limit only denies rows with a double root.
PATIENT_NEWTON_LIMIT = 25
# These steer the iteration from bound to bound, so naming one asks for it.
_STEERING = frozenset(
    {"epinit", "epboun", "nstop", "itlim", "ph1eps", "funpr", "iquad", "multsb", "iscale", "isclag"}
    | {"epspiv", "pivpct", "fixpiv", "cndtol", "mxtabu", "idglim", "epdeg", "ibvblm"}
)


class Scaling(Enum):
    NONE = auto()
    AT_INTERVALS = auto()
    AT_EVERY_POINT = auto()


@dataclass(frozen=True, slots=True)
class Policy:
    row_accuracy: float  # Relative to a row's size; 0 if `epnewt` alone decides.
    accepts_stagnant_rows: bool  # Whether a few tolerances will do where Newton's method can gain no more.
    first_pass_tolerance: float | None  # A looser tolerance for the rows, for a first pass.
    bound_tolerance: float | None  # None for one that follows each variable's size.
    target_error: float  # The Kuhn-Tucker error that ends the search.
    polishes: bool  # Whether the search goes on there for as long as the quadratic model promises more.
    small_change: float
    small_changes: int
    trusts_small_changes: bool  # Whether they earn inform 1 whatever the Kuhn-Tucker error.
    function_noise: float | None  # The relative error in function values, if it is more than rounding.
    difference_noise: float  # The same, for choosing the steps of differences.
    coarse_differences: bool  # Whether differences may be far from the derivatives.
    smallest_derivative: float | None  # Smaller ones are taken as zero.
    method: Method | None  # None leaves the choice to the engine.
    expects_interior: bool  # Whether the user asked for the interior method, and is warned if it did not serve.
    scaling: Scaling
    newton_limit: int
    idle_pivots: int | None  # Degenerate pivots allowed within one search; None for as many as the size suggests.
    patience_on_bound: int | None  # Searches after which a basic variable on a bound is left alone; None for never.


@lru_cache(maxsize=256)
def policy_of(options: Options) -> Policy:
    named = options.named
    noise = options.function_accuracy if "funpr" in named else None
    looser = "epinit" in named and options.initial_feasibility_tolerance > options.feasibility_tolerance
    return Policy(
        row_accuracy=0.0 if "epnewt" in named else noise or ROW_ACCURACY,
        accepts_stagnant_rows=not named & {"epnewt", "epinit"},
        first_pass_tolerance=options.initial_feasibility_tolerance if looser else None,
        bound_tolerance=options.bound_tolerance if "epboun" in named else None,
        target_error=options.optimality_tolerance if "epstop" in named else POLISHED,
        polishes="epstop" not in named,
        small_change=options.optimality_tolerance if "nstop" in named else SMALL_CHANGE,
        small_changes=options.small_change_searches if "nstop" in named else SMALL_CHANGES,
        trusts_small_changes="nstop" in named,
        function_noise=noise,
        difference_noise=noise or sys.float_info.epsilon,
        coarse_differences=bool(named & {"ckzero", "pstep", "funpr"}),
        # An absolute threshold makes answers depend on units, so it applies only on request.
        smallest_derivative=options.zero_derivative if "aijtol" in named else None,
        method=_method(options),
        expects_interior="method" in named and options.method == Method.INTERIOR,
        scaling=_scaling(options),
        newton_limit=options.newton_limit if "itlim" in named else PATIENT_NEWTON_LIMIT,
        idle_pivots=options.degenerate_limit if "idglim" in named else None,
        patience_on_bound=options.basic_at_bound_limit if "ibvblm" in named else None,
    )


def automatic_rules(options: Options) -> dict[str, str]:
    """In words, what stands in for the main options where they are omitted."""
    policy = policy_of(options)
    rules = {
        "epnewt": policy.row_accuracy and f"rows are held to {policy.row_accuracy:g} of the size of their terms",
        "epstop": policy.polishes and f"the search goes on to a Kuhn-Tucker error of {POLISHED:g}",
        "nstop": not policy.trusts_small_changes and f"{SMALL_CHANGES} changes below {SMALL_CHANGE:g} end the search",
        "iscale": policy.scaling is Scaling.AT_EVERY_POINT and "scaled afresh at every point",
    }
    return {name: rule for name, rule in rules.items() if rule}


def _method(options: Options) -> Method | None:
    if options.method != "auto":
        return Method(options.method)
    return Method.ACTIVE_SET if options.named & _STEERING else None


def _scaling(options: Options) -> Scaling:
    if not options.named & {"iscale", "isclag"}:
        return Scaling.AT_EVERY_POINT
    return Scaling.NONE if "iscale" in options.named and not options.scale else Scaling.AT_INTERVALS
