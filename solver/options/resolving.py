"""From the options that a problem names to those in force: derived defaults, and what one option implies."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import Any

from solver.base.errors import InputError
from solver.base.faults import Faults, enforce_limit
from solver.base.limits import DEFAULT_LIMITS, Limits
from solver.base.text import listed
from solver.options.declarations import DECLARATIONS, Options
from solver.options.idle import idle_at_the_start
from solver.options.reading import NamedOptions, read_options

_ATTRIBUTES = {declaration.name: attribute for attribute, declaration in DECLARATIONS.items()}
_DEFAULTS = Options()
_SELECT_DIFFERENCES = ("kderiv", "pstep")
_SELECT_QUASI_NEWTON = ("maxhes", "modcg", "maxcg", "hscale")
_MOST_PRINTED_VARIABLES = 30
_MOST_PRINTED_FUNCTIONS = 31


class Origin(StrEnum):
    """Where first derivatives come from."""

    EXACT = "exact"
    DIFFERENCES = "differences"
    SUPPLIED = "supplied"


@dataclass(frozen=True)
class Settled:
    options: Options
    origin: Origin
    warnings: list[str]


def settle_sense(named: NamedOptions, maximize: bool | None, faults: Faults) -> bool:
    """Whether to maximize. `maximize` is what the problem says, or None if it leaves that to the options."""
    if maximize is None:
        maximize = named.values.get("maximize", False)
    for name, expected in (("minimize", not maximize), ("maximize", maximize)):
        if named.values.get(name, expected) != expected:
            sense = "maximizes" if maximize else "minimizes"
            faults.add(
                named.pointers[name],
                f"The option {name} = {int(not expected)} contradicts the problem, which {sense} its objective.",
            )
    return bool(maximize)


def settle(
    named: NamedOptions, limits: Limits, *, size: tuple[int, int], maximize: bool, imposed: Origin | None
) -> Settled:
    """`size` counts functions and variables; `imposed` is the source of derivatives if the problem leaves no choice."""
    given = named.values
    warnings = list[str]()
    enforce_limit(limits, "max_starts", given.get("multistart", 1), "starts", named.pointers.get("multistart", ""))
    if named.automatic:
        chosen = {name: value for name, value in given.items() if name not in named.automatic}
        echo = _in_force(chosen, limits, size, maximize, imposed, [])[0]
        changed = {name: value for name, value in given.items() if value != getattr(echo, _ATTRIBUTES[name])}
        given = changed | chosen
    options, origin = _in_force(given, limits, size, maximize, imposed, warnings)
    return Settled(options, origin, warnings + idle_at_the_start(options, size))


def _in_force(
    given: dict[str, Any],
    limits: Limits,
    size: tuple[int, int],
    maximize: bool,
    imposed: Origin | None,
    warnings: list[str],
) -> tuple[Options, Origin]:
    origin = _choose_origin(given, imposed, warnings)
    values = _derived_defaults(given, *size) | given
    values |= {
        "minimize": not maximize,
        "maximize": maximize,
        "derivatives": "differences" if origin is Origin.DIFFERENCES else "exact",
        "hessian": _choose_hessian(given, origin, warnings),
        "time_limit": _cap_time(given, limits, warnings),
    }
    return _make_options(frozenset(given), **values), origin


@lru_cache(maxsize=256)
def _make_options(named: frozenset[str], **values: Any) -> Options:
    # Requests tend to repeat their options, and filling so large a frozen class shows in a small solve.
    values["automatic"] = " ".join(name for name in _ATTRIBUTES if name not in named and name != "automatic")
    return Options(named, **{_ATTRIBUTES[name]: value for name, value in values.items()})


def _derived_defaults(given: dict[str, Any], functions: int, variables: int) -> dict[str, Any]:
    tables = 3 if variables <= _MOST_PRINTED_VARIABLES and functions <= _MOST_PRINTED_FUNCTIONS else 0
    return {
        "epinit": given.get("epnewt", _DEFAULTS.feasibility_tolerance),
        "limser_p1": given.get("limser", _DEFAULTS.search_limit),
        "maxhes": min(variables, _DEFAULTS.bfgs_limit),
        "pr_start": tables,
        "pr_final": tables,
        "iscale": True,
        # The step at which rounding and truncation errors balance.
        "pstep": given.get("funpr", sys.float_info.epsilon) ** (1 / 3 if given.get("kderiv") else 1 / 2),
    }


def _choose_origin(given: dict[str, Any], imposed: Origin | None, warnings: list[str]) -> Origin:
    selectors = [name for name in _SELECT_DIFFERENCES if name in given]
    origin = imposed or Origin(given.get("derivatives", "differences" if selectors else "exact"))
    if origin is Origin.SUPPLIED and given.get("derivatives") == "differences":
        warnings.append("The supplied jacobian is used, not differences. Remove it to use differences.")
    elif origin is Origin.DIFFERENCES and given.get("derivatives") == "exact":
        warnings.append("Differences are used: Python functions have exact derivatives only with a jacobian.")
    elif origin is not Origin.DIFFERENCES and selectors and not given.get("ckgrad"):
        warnings.append(f"The derivatives are {origin}, so {listed(selectors)} had no effect.")
    return origin


def _choose_hessian(given: dict[str, Any], origin: Origin, warnings: list[str]) -> str:
    if origin is not Origin.EXACT:
        if given.get("hessian") == "exact":
            warnings.append("The hessian is quasi-newton: an exact one needs the formulas' own exact derivatives.")
        return "quasi-newton"
    selectors = [name for name in _SELECT_QUASI_NEWTON if name in given]
    hessian: str = given.get("hessian", "quasi-newton" if selectors else "exact")
    if selectors and hessian == "exact":
        warnings.append(f"The hessian is exact, so {listed(selectors)} had no effect.")
    return hessian


def _cap_time(given: dict[str, Any], limits: Limits, warnings: list[str]) -> float:
    seconds: float = given.get("time_limit", _DEFAULTS.time_limit)
    if seconds > limits.max_time_limit and "time_limit" in given:
        warnings.append(f"time_limit was lowered to the cap of {limits.max_time_limit:g} s (GRG_MAX_TIME_LIMIT).")
    return min(seconds, limits.max_time_limit)


def time_limit_of(problem: Mapping[str, Any], limits: Limits = DEFAULT_LIMITS) -> float:
    """The time limit in force, without building anything. Faults in the options are left for `prepare` to report."""
    given: dict[str, Any] = {}
    for key, value in problem.items():
        if str(key).strip().lower() == "options":
            with suppress(InputError):
                given = read_options(value, "", Faults()).values
    return _cap_time(given, limits, [])
