"""What happened in a problem without an objective, where there is nothing to minimize and no optimum."""

from solver.base.outcome import SUCCESSES, Inform
from solver.base.text import GOAL_MET


def goal_message(inform: Inform) -> tuple[str, str] | None:
    """None where the words for a problem with an objective serve."""
    return (GOAL_MET, "If other points do too, another start may lead to one of them.") if inform in SUCCESSES else None
