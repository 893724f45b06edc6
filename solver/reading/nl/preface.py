"""Telling a .nl file from JSON, and sending with it what the format has no place for: options and names.

Those go in lines before the file, each `#grg ` and a JSON object. So a problem is one run of bytes wherever it is
queued or stored, and adding to it needs no unpacking.
"""

import json
import re
import zlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from solver.base.errors import Fault, UnreadableError

_MARK = b"#grg "
_FIRST_LINE = re.compile(rb"\s*[gb](\d+\s|[ \t]*[#\r\n])")
_GZIP_MAGIC = b"\x1f\x8b"
_HEAD = 64
# The service adds one to the client's.
_MOST_LINES = 4


def is_nl(data: bytes) -> bool:
    """Whether the bytes begin as a .nl file does, be they compressed, prefaced or in a wide encoding."""
    if data.startswith(b"{"):
        return False
    head = data[:_HEAD]
    if data.startswith(_GZIP_MAGIC):
        with suppress(zlib.error):
            head = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS).decompress(data[: 2**16], _HEAD)
    return head.startswith(_MARK) or bool(_FIRST_LINE.match(head.translate(None, b"\0\xef\xbb\xbf\xfe\xff")))


def with_preface(data: bytes, fields: Mapping[str, object]) -> bytes:
    """The file with fields of a problem before it. Its options override those of a preface that is there already."""
    return b"%s%s\n%s" % (_MARK, json.dumps(fields).encode(), data)


def split_preface(data: bytes, fields: dict[str, Any]) -> bytes:
    """Add the fields of the preface to `fields`, and return the rest."""
    for _ in range(_MOST_LINES):
        if not data.startswith(_MARK):
            break
        line, _, data = data.partition(b"\n")
        for name, value in _read_line(line).items():
            outer = fields.setdefault(name, value)
            if name == "options" and outer is not value and isinstance(outer, dict) and isinstance(value, dict):
                overridden = {key.lower() for key in outer}
                fields[name] = {key: item for key, item in value.items() if key.lower() not in overridden} | outer
    return data


def _read_line(line: bytes) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        fields = json.loads(line[len(_MARK) :])
        # Half of a surrogate pair could not be written in an answer.
        json.dumps(fields, ensure_ascii=False).encode()
        if isinstance(fields, dict):
            return fields
    raise UnreadableError(Fault("", "The #grg line before the .nl file does not hold a JSON object."))
