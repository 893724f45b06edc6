"""The result of a solve whose worker had to be killed, taking any point with it."""

import orjson

from app.workers.protocol import Answer

_LISTS = ("x", "g", "multipliers", "g_status", "g_names", "reduced_gradient", "x_status", "x_names", "local_optima")
_UNKNOWN = (
    "title",
    "objective",
    "max_violation",
    "kkt_error",
    "diagnosis",
    "report",
    "bound",
    "gap",
    "optimality",
    "method",
)


def answer_without_point(*, cancelled: bool, seconds: float) -> Answer:
    if cancelled:
        inform, status, message = 11, "cancelled", "Cancelled before the solver had a point to hand back."
    else:
        inform, status = 10, "time_limit"
        message = "The time limit passed before the solver had a point to hand back. Raise time_limit."
    result = {
        "inform": inform,
        "status": status,
        "message": message,
        "feasible": False,
        "values": {},
        "statistics": {"iterations": 0, "build_seconds": seconds, "solve_seconds": 0.0},
        "options": {},
        "warnings": ["The worker was still building the model, or did not stop when asked, and was replaced."],
        **dict.fromkeys(_LISTS, ()),
        **dict.fromkeys(_UNKNOWN),
    }
    return Answer(orjson.dumps(result), inform)
