"""Warnings for options that were named and cannot act."""

from collections.abc import Iterator, Mapping

from solver.base.text import listed
from solver.options.declarations import Options

_OF_ROWS = (
    *("epinit", "itlim", "limser_p1", "ph1eps", "iquad", "hrdbnd", "epspiv", "pivpct"),
    *("fixpiv", "cndtol", "mxtabu", "idglim", "epdeg", "ibvblm"),
)
_OF_CONJUGATE_GRADIENTS = ("modcg", "maxcg", "hscale")
_LIMITED_MEMORY = 6


def idle_at_the_start(options: Options, size: tuple[int, int]) -> list[str]:
    """`size` counts functions and variables."""
    if not options.named:
        return []
    return [warning for reason, names in _reasons(options, *size) for warning in _warning(options, reason, names)]


def idle_without_integers(options: Options) -> list[str]:
    return _warning(options, "No variable is an integer", ("gap",))


def idle_in_the_run(options: Options, variables: int, counts: Mapping[str, float]) -> list[str]:
    """What only the run could show."""
    if options.hessian == "exact" or variables <= options.bfgs_limit or counts.get("conjugate_directions"):
        return []
    reason = f"There were never more than maxhes = {options.bfgs_limit} superbasics"
    return _warning(options, reason, _OF_CONJUGATE_GRADIENTS)


def _reasons(options: Options, functions: int, variables: int) -> Iterator[tuple[str, tuple[str, ...]]]:
    differences = options.derivatives == "differences"
    if not differences:
        yield "The derivatives are not differences", ("ckzero",)
    if options.full_jacobian:
        yield "fullj is 1", ("aijtol", "ckzero") if differences else ("aijtol",)
    if options.hessian != "exact" and variables <= options.bfgs_limit:
        yield f"There are no more than maxhes = {options.bfgs_limit} variables", _OF_CONJUGATE_GRADIENTS
    elif options.hessian != "exact" and options.conjugate_gradient_method != _LIMITED_MEMORY:
        yield f"modcg is not {_LIMITED_MEMORY}", ("maxcg", "hscale")
    if functions == 1:
        yield "The problem has no constraints", _OF_ROWS
    elif options.initial_feasibility_tolerance < options.feasibility_tolerance:
        yield "epinit is tighter than epnewt", ("epinit",)
    if not options.scale:
        yield "iscale is 0", ("isclag",)
    if options.starts == 1:
        yield "multistart is 1", ("seed",)
    if not options.report:
        yield "report is 0", ("pr_start", "pr_final", "pr_detail")
    yield "Memory is allocated as needed", ("lenz",)


def _warning(options: Options, reason: str, names: tuple[str, ...]) -> list[str]:
    idle = [name for name in names if name in options.named]
    return [f"{reason}, so {listed(idle)} had no effect."] if idle else []
