"""Reading what a problem asks beyond its optimum: `outputs`, `sensitivity` and `scenarios`."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from solver.base.faults import Faults, child, enforce_limit
from solver.base.fields import Members, read_list, read_mapping, read_text
from solver.base.limits import Limits
from solver.base.text import quoted, suggestion
from solver.formulas import Scope, Source, compile_arrays
from solver.formulas.language.tokens import normalized
from solver.reading.parameters import read_parameter
from solver.reading.problem import ProblemBody, Questions

FIELDS = ("outputs", "sensitivity", "scenarios")

_RANKS = ("a number", "a vector", "a matrix")


def read_questions(members: Members, body: ProblemBody, limits: Limits, faults: Faults) -> Questions | None:
    """None if nothing is asked."""
    if body.fit is None and members.keys().isdisjoint(FIELDS):
        return None
    scope = body.scope
    outputs = _read_names(members, "outputs", "definition", scope, faults)
    sensitivity = _read_names(members, "sensitivity", "parameter", scope, faults)
    for name, pointer in sensitivity.items():
        if np.ndim(scope.parameters[name]):
            faults.add(pointer, f"Sensitivity is to a parameter that is one number, and {quoted(name)} is an array.")
    items = read_list(members.get("scenarios", ()), base := members.pointer("scenarios"), faults)
    enforce_limit(limits, "max_scenarios", len(items), "scenarios", base)
    scenarios = [_read_scenario(item, f"{base}/{index}", scope, faults) for index, item in enumerate(items)]
    if body.formulas is None and (sensitivity or scenarios):
        pointer = members.pointer("sensitivity") if sensitivity else base
        faults.add(pointer, "A Python function does not see the parameters, so they cannot be varied.")
    faults.raise_any()

    arrays = compile_arrays(scope, list(map(Source, outputs, outputs.values())), limits) if outputs else None
    fit = compile_arrays(scope, body.fit, limits) if body.fit else None
    each = sum(body.size) + sum(part.size for part in (arrays, fit) if part)
    answers = len(scenarios) + len(sensitivity)
    enforce_limit(limits, "max_elements", each * answers, "numbers in the scenarios and sensitivities", base)
    document = _to_read_again(members, scope) if answers else {}
    return Questions(list(outputs), arrays, fit, list(sensitivity), scenarios, document)


def _read_names(members: Members, field: str, noun: str, scope: Scope, faults: Faults) -> dict[str, str]:
    """Each name with its pointer."""
    base = members.pointer(field)
    found = dict[str, str]()
    for index, item in enumerate(read_list(members.get(field, ()), base, faults)):
        if name := _known_name(item, noun, f"{base}/{index}", scope, faults):
            found.setdefault(name, f"{base}/{index}")
    return found


def _known_name(value: object, noun: str, pointer: str, scope: Scope, faults: Faults) -> str | None:
    """As it was declared."""
    kinds: dict[str, Collection[str]] = {
        "parameter": scope.parameters,
        "definition": scope.definitions,
        "variable": scope.variables,
    }
    name = read_text(value, pointer, faults).strip()
    if name in kinds[noun]:
        return name
    if declared := next((known for known in kinds[noun] if normalized(known) == normalized(name)), None):
        return declared
    if other := next((kind for kind, names in kinds.items() if name in names), None):
        faults.add(pointer, f"{quoted(name)} is a {other}, but the name of a {noun} is needed here.")
    elif isinstance(value, str):
        faults.add(pointer, f"Unknown {noun} {quoted(name)}.{suggestion(name, kinds[noun])}")
    return None


def _read_scenario(item: object, pointer: str, scope: Scope, faults: Faults) -> dict[str, Any]:
    scenario = {}
    for key, value in read_mapping(item, pointer, faults).items():
        place = child(pointer, str(key))
        faults_before = len(faults)
        if name := _known_name(key, "parameter", place, scope, faults):
            numbers = read_parameter(value, place, faults)
            rank = np.ndim(numbers)
            wanted = np.ndim(scope.parameters[name])
            if rank != wanted and len(faults) == faults_before:
                kind = _RANKS[wanted] if wanted < len(_RANKS) else f"an array of {wanted} dimensions"
                faults.add(place, f"{quoted(name)} is {kind}, and must be one in each scenario.")
            scenario[name] = _quickest(value, numbers)
    return scenario


def _to_read_again(members: Members, scope: Scope) -> Mapping[str, Any]:
    written = members.get("parameters", {}).values()
    parameters = dict(zip(scope.parameters, map(_quickest, written, scope.parameters.values()), strict=True))
    kept = {field: value for field, value in members.items() if field not in ("sensitivity", "scenarios")}
    return kept | {"parameters": parameters}


def _quickest(written: object, read: Any) -> Any:
    """Of a parameter as it was written and as it was read, the form that is soonest read again."""
    return read if isinstance(read, float | np.ndarray) and np.isfinite(read).all() else written
