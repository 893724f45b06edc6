"""A problem's file, with the options of the command line, as the bytes that a worker or a service takes."""

import json
import os
import sys
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import solver
from app.errors import ApiError, body_too_large, refusing_bad_input
from solver.base.limits import Limits
from solver.reading.nl.header import Header, read_header
from solver.reading.nl.preface import is_nl, with_preface


def read_problem_file(name: str, options: list[tuple[str, str]], limits: Limits) -> bytes:
    body = _read(name, limits)
    if not is_nl(body):
        return _with_options(body, options, limits)
    fields = {} if name == "-" else _names_beside(name, nl_header(body, limits))
    return with_preface(body, fields | {"options": {option.lower(): value for option, value in options}})


def nl_header(body: bytes, limits: Limits) -> Header:
    with refusing_bad_input():
        return read_header(solver.read_document(body, limits)["nl"] if is_nl(body) else body)


def _names_beside(name: str, header: Header) -> dict[str, Any]:
    """STUB.col has a line for each variable, and STUB.row for each constraint and then each objective."""
    stub, names = name.removesuffix(".gz").removesuffix(".nl"), {}
    for field, suffix in (("x_names", "col"), ("g_names", "row")):
        with suppress(OSError):
            names[field] = Path(f"{stub}.{suffix}").read_text("utf-8-sig", "replace").strip().split("\n")
    if len(names.get("g_names", ())) == header.constraints + header.objectives:
        names["g_names"] = names.get("g_names", [])[: header.constraints]
    return names


def limits_in_force() -> Limits:
    if not any(name.upper().startswith("GRG_MAX_") for name in os.environ):
        return Limits()
    from app.settings import Settings, readable_settings_errors

    with readable_settings_errors():
        return Settings().limits


def _read(name: str, limits: Limits) -> bytes:
    try:
        with nullcontext(sys.stdin.buffer) if name == "-" else open(name, "rb") as source:
            body = source.read(limits.max_body_bytes + 1)
    except OSError as error:
        raise ApiError(400, f"Cannot read {name}: {error.strerror}.") from None
    if len(body) > limits.max_body_bytes:
        raise body_too_large(limits.max_body_bytes)
    return body


def _with_options(body: bytes, overrides: list[tuple[str, str]], limits: Limits) -> bytes:
    """Values go in as text, which the solver reads as it would numbers in quotes."""
    if not overrides:
        return body
    with refusing_bad_input():
        problem = solver.read_document(body, limits)
    key = next((key for key in problem if key.strip().lower() == "options"), "options")
    options = {} if problem.get(key) is None else problem[key]
    if not isinstance(options, dict):
        return body
    for name, value in overrides:
        options = {old: kept for old, kept in options.items() if old.lower() != name.lower()} | {name: value}
    return json.dumps(problem | {key: options}, separators=(",", ":")).encode()
