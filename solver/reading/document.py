"""Reading a body. JSON has a fast parser for what is plainly right, and a careful one that explains the rest."""

import json
import re
from collections import Counter
from typing import Any

import orjson

from solver.base.errors import Fault, InvalidProblemError, UnreadableError
from solver.base.faults import Faults, child
from solver.base.limits import DEFAULT_LIMITS, Limits
from solver.base.memory import has_room_for
from solver.base.text import described, quoted
from solver.reading.decoding import to_utf8, unpacked
from solver.reading.nl.preface import is_nl, split_preface

# Bytes of memory for each of the text, at worst. Where memory runs out orjson crashes, and Python's parser raises.
_WORST_GROWTH = 48
_SURROGATE = re.compile("[\ud800-\udfff]")
# Each pattern is tried on the text around a syntax error, with a zero byte marking its place.
_HINTS = [
    (re.compile(pattern), hint)
    for pattern, hint in (
        (r"\d(,\0|\0,)\d", "Write numbers with a decimal point and no other separator: 1.5, not 1,5."),
        (r"(,\s*\0|\0,\s*)[\]}]", "JSON allows no comma before a closing bracket."),
        (r"\0(//|/\*|#)", "JSON allows no comments."),
        (r"\0```", "Remove the ``` lines around the JSON."),
        (r"\0['‘’“”„]", 'JSON text goes in straight double quotes: "like this".'),
        (r"\0(True|False|None)", "JSON spells these true, false and null."),
        (r"\0[+-]?inf", 'Write "inf" in quotes, or null, for no bound.'),
        (r"\0(-?\.|\+)\d|\d\0\.|0\0\d", "JSON numbers look like 0.5, 5 or 5e-3; other spellings go in quotes."),
        (r"\0\s*$", "The text ends too soon: a bracket may be missing."),
    )
]


class _Ambiguous(dict[str, Any]):
    """An object in which some keys were given more than once."""

    repeated: list[str]


def read_document(data: bytes, limits: Limits = DEFAULT_LIMITS) -> dict[str, Any]:
    """The problem in a file or request body, whatever its encoding and compression.

    That is a JSON object, or for a .nl file its bytes under the key `nl`.
    """
    if is_nl(data):
        return _read_nl(data, limits)
    data = to_utf8(data, limits.max_body_bytes)
    document = _parse_quickly(data)
    if document is None:
        document = _parse_carefully(data.decode())
    if not isinstance(document, dict):
        raise InvalidProblemError(Fault("", f"A problem is a JSON object, not {described(document)}."))
    return document


def _read_nl(data: bytes, limits: Limits) -> dict[str, Any]:
    document: dict[str, Any] = {}
    data = split_preface(unpacked(split_preface(data, document), limits.max_body_bytes), document)
    # Recoding would spoil a binary file, and a text file has no use for it unless an editor left a mark or widened it.
    is_plain = data[:1] in b"gb" and data[1:2] != b"\0"
    return document | {"nl": data if is_plain else to_utf8(data, limits.max_body_bytes)}


def _parse_quickly(data: bytes) -> object:
    """None unless `data` is strict JSON with no repeated key."""
    if not has_room_for(_WORST_GROWTH * len(data)):
        return None
    try:
        document = orjson.loads(data)
        rewritten = orjson.dumps(document)
    except (orjson.JSONDecodeError, orjson.JSONEncodeError):
        return None
    # orjson keeps the last of a repeated key in silence, but the loss shows as a missing colon,
    # unless an escaped colon makes up for it.
    return document if rewritten.count(b":") == data.count(b":") and b"\\u003" not in data else None


def _parse_carefully(text: str) -> object:
    # DOS editors end a file with Ctrl-Z, and C programs with a zero byte.
    text = text.rstrip("\x1a\0 \t\r\n")
    if not text:
        raise UnreadableError(Fault("", "The body is empty. Send a problem as JSON."))
    try:
        # Not strict, so that a pasted formula may hold line breaks and tabs.
        document = json.loads(text, object_pairs_hook=_make_object, parse_int=_make_integer, strict=False)
    except json.JSONDecodeError as error:
        raise UnreadableError(Fault("", _explain(error))) from None
    except RecursionError:
        raise UnreadableError(Fault("", "The JSON is nested too deeply to read.")) from None
    _refuse_ambiguities(document)
    return document


def _make_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    ambiguous = _Ambiguous(members)
    ambiguous.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return ambiguous


def _make_integer(digits: str) -> int | float:
    # As orjson does beyond 64 bits. Python itself refuses to convert very long integers.
    return int(digits) if len(digits) < 20 else float(digits)


def _explain(error: json.JSONDecodeError) -> str:
    before = error.doc[max(0, error.pos - 25) : error.pos]
    after = error.doc[error.pos : error.pos + 25]
    hint = next((f" {hint}" for pattern, hint in _HINTS if pattern.search(f"{before}\0{after}")), "")
    cause = error.msg.removesuffix(" at").removesuffix(" starting")
    near = quoted(" ".join((before + after).split()))
    return f"The body is not JSON. {cause} at line {error.lineno}, column {error.colno}, near {near}.{hint}"


def _refuse_ambiguities(document: object) -> None:
    faults = Faults()
    pending = [("", document)]
    while pending:
        pointer, value = pending.pop()
        if isinstance(value, str):
            _refuse_surrogates(value, pointer)
        elif isinstance(value, dict):
            _refuse_surrogates("".join(value), pointer)
            for key in value.repeated if isinstance(value, _Ambiguous) else ():
                faults.add(child(pointer, key), f"The key {quoted(key)} is repeated. Keep the one you mean.")
            pending += [(child(pointer, key), item) for key, item in value.items() if _needs_a_look(item)]
        elif isinstance(value, list):
            pending += [(child(pointer, index), item) for index, item in enumerate(value) if _needs_a_look(item)]
    faults.raise_any()


def _needs_a_look(value: object) -> bool:
    return not value.isascii() if isinstance(value, str) else isinstance(value, dict | list)


def _refuse_surrogates(text: str, pointer: str) -> None:
    if found := _SURROGATE.search(text):
        raise UnreadableError(
            Fault(pointer, f"The escape {quoted(found[0])} is half of a surrogate pair, and so not a character.")
        )
