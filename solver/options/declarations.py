"""Every option, declared once. Validation, `/v1/options`, the schema and the docs table all come from here."""

import math
import sys
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeVar

T = TypeVar("T")
Kind = Literal["number", "integer", "flag", "choice"]


@dataclass(frozen=True)
class Declaration:
    """An option as users know it. `above` is an exclusive minimum; `derived` describes a default that varies.

    A choice without `choices` is a list of options' names.
    """

    name: str
    kind: Kind
    default: Any
    meaning: str
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    derived: str | None = None


def _option(name: str, default: T, meaning: str, **limits: Any) -> T:
    kinds: dict[type, Kind] = {float: "number", int: "integer", bool: "flag", str: "choice"}
    declaration = Declaration(name, kinds[type(default)], default, meaning, **limits)
    return field(default=default, metadata={"declaration": declaration})


@dataclass(frozen=True)
class Options:
    """The options in force. `named` holds the public names that the user gave, which are obeyed to the letter."""

    named: frozenset[str] = frozenset()

    # Tolerances
    feasibility_tolerance: float = _option(
        "epnewt", 1e-4, "How far from its bound a row may be and still count as satisfied or binding.", above=0
    )
    initial_feasibility_tolerance: float = _option(
        "epinit",
        1e-4,
        "A looser `epnewt` for a first pass, after which the run goes on with `epnewt`.",
        above=0,
        derived="epnewt",
    )
    optimality_tolerance: float = _option(
        "epstop",
        1e-4,
        "The Kuhn-Tucker error, and the relative change in the objective, that count as converged.",
        above=0,
    )
    bound_tolerance: float = _option(
        "epboun", 1e-6, "A variable this close to a bound is taken to be on it.", minimum=0
    )

    # Limits
    small_change_searches: int = _option(
        "nstop",
        3,
        "Stop with inform 1 after this many searches in a row change the objective by under `epstop`.",
        minimum=1,
    )
    newton_limit: int = _option(
        "itlim", 10, "Newton iterations allowed for regaining feasibility before the step is shortened.", minimum=1
    )
    search_limit: int = _option("limser", 10_000, "Stop with inform 3 after this many line searches.", minimum=0)
    phase_one_search_limit: int = _option(
        "limser_p1",
        10_000,
        "Stop with inform 3 after this many line searches in Phase I.",
        minimum=0,
        derived="limser",
    )
    time_limit: float = _option(
        "time_limit", 60.0, "Seconds allowed, model building included; then inform 10 with the best point.", above=0
    )

    # The goal
    minimize: bool = _option("minimize", True, "Minimize the objective; must agree with the problem.")
    maximize: bool = _option("maximize", False, "Maximize the objective; must agree with the problem.")
    phase_one_objective_share: float = _option(
        "ph1eps", 0.0, "Weight of the objective in Phase I, as its ratio to the infeasibility at the start.", minimum=0
    )
    starts: int = _option("multistart", 1, "Number of starting points, the given one first.", minimum=1)
    seed: int = _option("seed", 0, "Seed for the further starting points.", minimum=0)
    gap: float = _option(
        "gap",
        1e-6,
        "With integers, the search ends once no point can beat the best by this share of its objective.",
        minimum=0,
    )

    # Derivatives
    derivatives: str = _option(
        "derivatives",
        "exact",
        "Where first derivatives come from; naming `kderiv` or `pstep` selects differences.",
        choices=("exact", "differences"),
    )
    central_differences: bool = _option("kderiv", False, "Differences are forward (0) or central (1).")
    difference_step: float = _option(
        "pstep", math.sqrt(sys.float_info.epsilon), "Relative step for differences.", above=0, maximum=1
    )
    function_accuracy: float = _option(
        "funpr", 1e-8, "Relative accuracy of function values; changes below it are taken as noise.", above=0, maximum=1
    )
    check_derivatives: int = _option(
        "ckgrad",
        0,
        "Compare supplied derivatives with differences at the start: no (0), report (1), or stop (2).",
        minimum=0,
        maximum=2,
    )
    check_zeros: bool = _option(
        "ckzero", True, "With differences, keep derivatives that vanish at the start but not elsewhere."
    )
    full_jacobian: bool = _option("fullj", False, "Store every derivative, zero or not, and ignore `aijtol`.")
    zero_derivative: float = _option("aijtol", 1e-10, "Derivatives smaller than this are taken as zero.", minimum=0)

    # Search directions
    method: str = _option(
        "method",
        "auto",
        "Classical GRG from bound to bound (active-set), or a feasible primal-dual method (interior); "
        "auto chooses by the problem's size.",
        choices=("auto", "active-set", "interior"),
    )
    hessian: str = _option(
        "hessian",
        "exact",
        "Where curvature comes from; naming `maxhes`, `modcg`, `maxcg` or `hscale` selects quasi-newton.",
        choices=("exact", "quasi-newton"),
    )
    bfgs_limit: int = _option(
        "maxhes",
        100,
        "The most superbasics for which BFGS is used; beyond it, the `modcg` method.",
        minimum=0,
        derived="min(nvars, 100)",
    )
    conjugate_gradient_method: int = _option(
        "modcg",
        6,
        "Fletcher-Reeves (1), Polak-Ribière (2), Perry (3), one-step DFP (4), one-step BFS (5), "
        "limited-memory BFGS (6).",
        minimum=1,
        maximum=6,
    )
    memory_length: int = _option("maxcg", 3, "Steps remembered by limited-memory BFGS.", minimum=2)
    unscaled_memory: bool = _option("hscale", True, "Limited-memory BFGS scales its initial matrix (0) or not (1).")

    # The line search
    quadratic_extrapolation: bool = _option(
        "iquad", False, "First guess for the basic variables: along the tangent (0) or a parabola (1)."
    )
    project_superbasics: bool = _option(
        "multsb", True, "A search carries on past superbasics that reach a bound (1) or ends at the first (0)."
    )
    hard_bounds: bool = _option("hrdbnd", False, "Keep basic variables within their bounds during Newton's method.")

    # Scaling
    scale: bool = _option("iscale", False, "Scale rows and columns by the size of their derivatives.")
    rescale_interval: int = _option("isclag", 0, "Scale again after this many searches; 0 for never.", minimum=0)

    # The basis
    pivot_tolerance: float = _option("epspiv", 1e-6, "Smallest pivot accepted into the basis.", minimum=0)
    pivot_threshold: float = _option(
        "pivpct", 0.1, "Pivots at least this fraction of the largest in their row are candidates.", above=0, maximum=1
    )
    adapt_pivot_threshold: bool = _option("fixpiv", False, "Raise `pivpct` when the basis is ill-conditioned.")
    condition_limit: float = _option(
        "cndtol", 1e8, "A basis with a larger condition estimate is chosen afresh.", minimum=1
    )
    tabu_length: int = _option(
        "mxtabu", 25, "How many variables that left the basis in degenerate steps are kept from returning.", minimum=0
    )
    degenerate_limit: int = _option(
        "idglim", 25, "Degenerate steps in a row before bounds are perturbed, and again before inform 6.", minimum=0
    )
    degeneracy_perturbation: float = _option(
        "epdeg", 1e-4, "Relative amount by which bounds are widened to escape degeneracy.", minimum=0, maximum=1
    )
    basic_at_bound_limit: int = _option(
        "ibvblm",
        2,
        "Stop trying to replace a basic variable once it has sat on a bound for this many searches.",
        minimum=0,
    )

    # Output
    report: bool = _option("report", True, "Write the report.")
    print_level: int = _option("ipr", 1, "Detail in the report's log of searches.", minimum=1, maximum=6)
    flush: bool = _option("flush", False, "Send each iteration event at once instead of in batches.")
    print_start: int = _option(
        "pr_start",
        3,
        "Starting values in the report: none (0), functions (1), variables (2) or both (3).",
        minimum=0,
        maximum=3,
        derived="3 up to 30 variables and 31 functions, else 0",
    )
    print_final: int = _option(
        "pr_final",
        3,
        "Final values in the report: none (0), functions (1), variables (2) or both (3).",
        minimum=0,
        maximum=3,
        derived="3 up to 30 variables and 31 functions, else 0",
    )
    print_detail: bool = _option("pr_detail", False, "Add the engine's detailed counts to the report.")

    # Housekeeping
    work_length: int = _option("lenz", 100_000, "Accepted and ignored: memory is allocated as needed.", minimum=0)
    reset: bool = _option("default", False, "Return the LSGRG2 options given before it to their defaults.")
    automatic: str = _option(
        "automatic",
        "",
        "The options that were left to the solver. One listed here counts as omitted unless its value was changed, "
        "so a result's `options` can be posted back.",
        derived="none",
    )

    def __hash__(self) -> int:
        # Several caches ask for every solve, and these few fields tell most sets of options apart.
        return hash((self.named, self.bfgs_limit, self.search_limit))


DECLARATIONS: dict[str, Declaration] = {
    item.name: item.metadata["declaration"] for item in fields(Options) if item.metadata
}
"""By attribute of `Options`."""
