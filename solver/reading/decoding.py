"""Bytes as people save and send them, turned into UTF-8."""

import codecs
import json
import re
import zlib

from solver.base.errors import Fault, TooLargeError, UnreadableError

# Western text has no use for "Ã©" or "â€", so these bytes show UTF-8 with some other encoding mixed in.
_UTF8_ACCENT = re.compile(rb"\xc3[\x80-\xbf]|\xe2[\x80\x88\x89][\x80-\xbf]")
_GZIP_MAGIC = b"\x1f\x8b"
# Each gzip member copies what follows it, so a body of tiny members would take quadratic time.
_MOST_GZIP_MEMBERS = 100


def unpacked(data: bytes, max_bytes: int) -> bytes:
    """Inflated, if it is gzip."""
    if len(data) <= max_bytes and data.startswith(_GZIP_MAGIC):
        data = _inflate(data, max_bytes)
    if len(data) > max_bytes:
        raise TooLargeError(
            Fault("", f"The body, uncompressed, is over the limit of {max_bytes:,} bytes (GRG_MAX_BODY_BYTES).")
        )
    return data


def to_utf8(data: bytes, max_bytes: int) -> bytes:
    """Inflate gzip and recode UTF-16, UTF-32 or Windows-1252. No byte-order mark remains."""
    data = unpacked(data, max_bytes)
    encoding = json.detect_encoding(data)
    if encoding == "utf-8" and data.isascii():
        return data
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = _decode_legacy(data, encoding, error.start)
    return text.lstrip("\ufeff").encode()


def _decode_legacy(data: bytes, failed_encoding: str, position: int) -> str:
    # A byte-order mark or a pattern of zero bytes settles the encoding; only unmarked text can be Windows-1252.
    if failed_encoding == "utf-8" and not _UTF8_ACCENT.search(data):
        try:
            return codecs.decode(data, "cp1252")
        except UnicodeDecodeError:
            failed_encoding = "utf-8 or windows-1252"
    name = failed_encoding.removesuffix("-sig")
    raise UnreadableError(Fault("", f"The body is not {name} text, from byte {position:,}. Save it as UTF-8."))


def _inflate(data: bytes, max_bytes: int) -> bytes:
    """At most one byte more than `max_bytes` of what the gzip members hold."""
    parts: list[bytes] = []
    room = max_bytes + 1
    while data and room:
        if len(parts) == _MOST_GZIP_MEMBERS:
            raise UnreadableError(Fault("", "The gzip body has too many members. Compress it in one piece."))
        inflater = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
        try:
            parts.append(inflater.decompress(data, room))
        except zlib.error as error:
            raise UnreadableError(Fault("", f"The gzip body is damaged ({error}).")) from None
        room -= len(parts[-1])
        if room and not inflater.eof:
            raise UnreadableError(Fault("", "The gzip body is cut short."))
        data = inflater.unused_data.lstrip(b"\0")
    return b"".join(parts)
