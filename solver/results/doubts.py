"""In plain words, why a point could not be certified, and what to do about it."""

from typing import NamedTuple

from solver.base.outcome import Reason


class Words(NamedTuple):
    finding: str
    advice: str


_GO_ON = "Start again from this point, or from another."
DOUBTS = {
    Reason.VIOLATION: Words(
        "A constraint holds only within tolerance, and the objective depends on that.",
        "Look for a constraint that can only just be met, or for a division by a number near 0.",
    ),
    Reason.STILL_FALLING: Words(
        "The objective can still be improved from here, but the search made no headway.", _GO_ON
    ),
    Reason.SADDLE: Words("The slopes vanish here, but a point close by is better.", _GO_ON),
    Reason.CONCAVE: Words(
        "The slopes vanish here, but the objective curves the wrong way for an optimum.", "Try another start."
    ),
    Reason.RUNAWAY: Words(
        "Some variables have grown huge and are not held in place, so the best value may lie at infinity.",
        "Give them bounds, or a start with other signs.",
    ),
    Reason.PLATEAU: Words(
        "A function such as exp has levelled off here, so that some variables have no effect.",
        "Start them nearer to the values that you expect, or give them bounds.",
    ),
    Reason.SLOPE: Words(
        "A slope is left, although no step along it gained.",
        "Look for kinks or noise in the functions, or try another start.",
    ),
    Reason.DERIVATIVE: Words(
        "A derivative is undefined here.", "Add a bound that keeps the variables away from this point."
    ),
    Reason.ROUNDING: Words(
        "Rounding errors here are larger than the differences that would have to be decided.",
        "Look for huge terms that cancel or for 0/0. Centring or rescaling the data often helps.",
    ),
    Reason.KINK: Words(
        "The functions are not smooth here, and not every direction could be checked.",
        "Write the kink with abs, min or max in a formula, or as constraints, or try another start.",
    ),
    Reason.WRONG_DERIVATIVES: Words(
        "The derivatives do not agree with the values of the functions here.",
        "Check a supplied jacobian with ckgrad, or look for noise in the functions.",
    ),
    Reason.UNSETTLED_VIOLATION: Words(
        "The violation may still be falling, too slowly for the search to follow.",
        "Try another start, or take the logarithm of a constraint that is a product.",
    ),
}
