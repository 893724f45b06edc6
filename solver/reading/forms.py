"""Reading a problem in any form, with the fields that they share."""

from collections.abc import Mapping

import numpy as np

from solver.base.faults import Faults
from solver.base.fields import Members, read_mapping, read_members, read_text
from solver.base.limits import Limits
from solver.base.model import Vector
from solver.base.text import listed, quoted
from solver.options.idle import idle_without_integers
from solver.options.reading import read_options
from solver.options.resolving import Origin, settle, settle_sense
from solver.reading import lsgrg2_form, named_form, questions
from solver.reading.derivatives import read_jacobian, read_linear
from solver.reading.nl import form as nl_form
from solver.reading.problem import Problem, ProblemBody
from solver.reading.usage import unused_parameter_warnings

_SHARED_FIELDS = ("title", "parameters", "definitions", "jacobian", "linear", "options")
_FIELDS = (*named_form.FIELDS, *lsgrg2_form.FIELDS, *_SHARED_FIELDS, *questions.FIELDS)


def read_problem(document: Mapping[str, object], limits: Limits) -> Problem:
    """Raises InvalidProblemError with all the faults that can be told apart, or TooLargeError."""
    faults = Faults()
    read_mapping(document, "", faults)
    faults.raise_any()
    is_nl = isinstance(document.get("nl"), bytes)
    members = nl_form.read_nl_members(document, faults) if is_nl else read_members(document, _FIELDS, "", faults)
    title = read_text(members.get("title", ""), members.pointer("title"), faults)
    named = read_options(members.get("options", {}), members.pointer("options"), faults)
    body = (nl_form.read_nl_form if is_nl else _read_body)(members, limits, faults)
    maximize = settle_sense(named, body.stated_maximize, faults)
    jacobian = None
    linear = []
    if "jacobian" in members:
        jacobian = read_jacobian(members["jacobian"], members.pointer("jacobian"), body, limits, faults)
    if "linear" in members:
        linear = read_linear(members["linear"], members.pointer("linear"), body.layout.variables, faults)
    asked = questions.read_questions(members, body, limits, faults)
    faults.raise_any()

    imposed = Origin.SUPPLIED if jacobian else None if body.formulas else Origin.DIFFERENCES
    imposed = body.parts.origin if body.parts else imposed
    settled = settle(named, limits, size=body.size, maximize=maximize, imposed=imposed)
    start = np.minimum(np.maximum(body.given_start, body.x_bounds.lower), body.x_bounds.upper)
    warnings = [
        *(body.formulas.warnings if body.formulas else ()),
        *named_form.repeated_name_warnings(body.layout.constraints),
        *_moved_start_warnings(body, start),
        *unused_parameter_warnings(members, body.scope.parameters),
        *settled.warnings,
        *(idle_without_integers(settled.options) if body.integer is None else ()),
    ]
    return Problem(
        **vars(body),
        title=title,
        start=start,
        jacobian=jacobian,
        linear=linear,
        options=settled.options,
        derivatives=settled.origin,
        limits=limits,
        warnings=warnings,
        questions=asked,
    )


def _read_body(members: Members, limits: Limits, faults: Faults) -> ProblemBody:
    positional = [field for field in lsgrg2_form.FIELDS if field in members]
    is_named = "variables" in members or not positional
    strays = positional if is_named else [field for field in named_form.FIELDS if field in members]
    for field in strays:
        own, other = ("lsgrg2", "named") if is_named else ("named", "lsgrg2")
        faults.add(
            members.pointer(field), f"{field} belongs to the {own} form, but this problem is in the {other} form."
        )
    return (named_form.read_named_form if is_named else lsgrg2_form.read_lsgrg2_form)(members, limits, faults)


def _moved_start_warnings(body: ProblemBody, start: Vector) -> list[str]:
    moved = (start != body.given_start).nonzero()[0]
    # A start of 0 is the default, and moving that is no news.
    moved = moved[body.given_start[moved] != 0] if len(moved) else moved
    if not len(moved):
        return []
    names = listed([quoted(body.layout.x_names[j]) for j in moved[:3]], len(moved))
    return [f"The start of {names} was outside its bounds, and was moved to the nearest one."]
