"""What happened in a search among whole numbers, and what to do about it."""

from solver.base.outcome import Inform

_CONVEX = "global only if the model is convex"
_WITH_A_POINT = {
    Inform.OPTIMAL: (
        "The search is complete: no integer point is better than this one by more than the gap.",
        f"The optimum and bound are {_CONVEX}; if it is not, multistart looks for a better one.",
    ),
    Inform.NO_BETTER_POINT: (
        "This is the best integer point found, but a part of the search did not converge, so it may not be optimal.",
        f"Look for kinks or noise in the functions, or try another start. The bound is {_CONVEX}.",
    ),
    Inform.TIME_LIMIT: (
        "Time ran out; this is the best integer point so far.",
        f"Raise time_limit or gap. The bound is {_CONVEX}.",
    ),
    Inform.CANCELLED: (
        "The run was cancelled; this is the best integer point so far.",
        f"The bound is {_CONVEX}.",
    ),
}
_WITHOUT_A_POINT = {
    Inform.INFEASIBLE: (
        "No integer point was found; this one is rounded from a solution in fractions.",
        "That rules one out only if the model is convex. Relax what is in conflict, or try multistart.",
    ),
    Inform.NO_BETTER_POINT: (
        "No integer point was found, but a part of the search did not converge, so there may be one.",
        "Raise limser or limser_p1, look for kinks or noise in the functions, or try another start.",
    ),
    Inform.TIME_LIMIT: (
        "Time ran out, and there is no integer point yet that meets the constraints.",
        f"Raise time_limit, or start from such a point. The bound is {_CONVEX}.",
    ),
    Inform.CANCELLED: (
        "The run was cancelled, and there is no integer point yet that meets the constraints.",
        f"The bound is {_CONVEX}.",
    ),
}


def integer_message(inform: Inform, found: bool) -> tuple[str, str] | None:
    """None where the words for a continuous problem serve."""
    return (_WITH_A_POINT if found else _WITHOUT_A_POINT).get(inform)
