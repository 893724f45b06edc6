"""A table's bytes as text."""

import codecs
import re
import unicodedata
from contextlib import suppress

import chardet

from app.errors import ApiError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAMPLE_BYTES = 20_000
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a]")
# Terminal colours, padding, the end-of-file mark of DOS, byte-order marks and spaces of no width.
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\0\x1a\ufeff\u200b\u200e\u200f]")
_ANOTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3}")
_SURE = 0.5


def decode_table(data: bytes, chosen: str | None, notes: list[str]) -> tuple[str, str]:
    """The text, with plain line ends, and its encoding."""
    if data.startswith(_WORKBOOKS):
        raise ApiError(
            400, "This is a workbook or an archive. Save the sheet as CSV, or copy its cells and paste them."
        )
    encoding = chosen or _evident_encoding(data)
    if encoding is None:
        encoding = _likely_code_page(data)
        notes.append(f"The file is not UTF-8 and was read as {encoding}. If letters look wrong, choose its encoding.")
    text = _INVISIBLE.sub("", data.decode(encoding, "replace"))
    if _CONTROL.search(text) and not chosen:
        raise ApiError(400, "This is not a text file. A table is read from CSV, or from text with tabs.")
    return re.sub(r"\r\r?\n|\r", "\n", unicodedata.normalize("NFC", text)), encoding


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits in UTF-16 have a zero in every other byte.
    sample = data[:_SAMPLE_BYTES]
    for encoding, high_bytes in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    with suppress(UnicodeDecodeError):
        data.decode()
        return "utf-8"
    return None


def _likely_code_page(data: bytes) -> str:
    """A few headings are little to go by, and accents that stand alone are most often Western."""
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    guess = chardet.detect(sample)
    if guess["encoding"] and (guess["confidence"] >= _SURE or _ANOTHER_SCRIPT.search(sample)):
        with suppress(LookupError):
            return codecs.lookup(guess["encoding"]).name
    return "cp1252"
