"""The objective of the named form: a formula to minimize or to maximize, or a fit to data."""

from solver.base.faults import Faults
from solver.base.fields import Members, read_members
from solver.formulas import FitSources, Source
from solver.reading.names import read_formula

_KINDS = ("minimize", "maximize", "fit")
_FIELDS = (*_KINDS, "to", "sigma")


def read_objective(members: Members, faults: Faults) -> tuple[Source | FitSources | None, bool | None]:
    """The formula, and whether to maximize it."""
    if "objective" not in members:
        return None, None
    pointer = members.pointer("objective")
    faults_before = len(faults)
    if isinstance(members["objective"], str):
        faults.add(pointer, 'Say which way the objective goes: {"minimize": formula} or {"maximize": formula}.')
        return None, None
    given = read_members(members["objective"], _FIELDS, pointer, faults)
    kinds = [kind for kind in _KINDS if kind in given]
    if len(kinds) != 1:
        if len(faults) == faults_before:
            faults.add(pointer, "The objective holds exactly one of minimize, maximize and fit.")
        return None, None
    [kind] = kinds
    if kind == "fit":
        return _read_fit(given, faults), False
    for stray in sorted(given.keys() - {kind}):
        faults.add(given.pointer(stray), f"{stray} goes with fit, not with {kind}.")
    return read_formula(given[kind], given.pointer(kind), faults), kind == "maximize"


def _read_fit(given: Members, faults: Faults) -> FitSources:
    if "to" not in given:
        faults.add(given.pointer("to"), 'A fit needs its data, as in {"fit": "a*exp(-k*t)", "to": "y"}.')
    return FitSources(
        *(read_formula(given.get(field, 1), given.pointer(field), faults) for field in FitSources._fields)
    )
