import codecs
import gzip
import math

import pytest

from solver import Limits, read_document
from solver.base.errors import InvalidProblemError, TooLargeError, UnreadableError

TEXT = '{\n "title": "Café – 5 €",\n "xx": [1, 2.5]\n}'
DOCUMENT = {"title": "Café – 5 €", "xx": [1, 2.5]}

SAVED = {
    **{
        name: TEXT.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "big-endian mark": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "two marks": codecs.BOM_UTF8 + TEXT.encode("utf-8-sig"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "ctrl-z": TEXT.encode() + b"\r\n\x1a",
    "gzip": gzip.compress(TEXT.encode("utf-16"), mtime=0),
    "gzip in two members": gzip.compress(TEXT[:9].encode(), mtime=0) + gzip.compress(TEXT[9:].encode(), mtime=0),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(way):
    assert read_document(SAVED[way]) == DOCUMENT


def test_numbers_beyond_strict_json():
    document = read_document(b'{"a": [Infinity, -Infinity, 1e999, 1%s], "b": NaN}' % (b"0" * 5000))
    assert document["a"] == [math.inf, -math.inf, math.inf, math.inf]
    assert math.isnan(document["b"])


def test_a_pasted_formula_may_hold_line_breaks():
    assert read_document(b'{"f": "x +\n\ty"}') == {"f": "x +\n\ty"}


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"", "empty"),
        (b'{"a":\n 1,5}', "line 2, column 4"),
        (b'{"a": 1,5}', "decimal point"),
        (b'{"a": [1,]}', "no comma before"),
        (b"{'a': 1}", "double quotes"),
        (b'{"a": 1 // one\n}', "no comments"),
        (b'{"a": None}', "true, false and null"),
        (b'{"a": .5}', "0.5"),
        (b'{"a": [1', "ends too soon"),
        (b'{"a": "\\ud800"}', "surrogate"),
        (b'{"\\udc00": 1}', "surrogate"),
        (b'{"a": "\x81"}', "byte 7"),
        (codecs.BOM_UTF8 + b'{"a": "\xe9"}', "not utf-8 text"),
        ('{"a": "é'.encode() + b'\xe9"}', "not utf-8 text, from byte 9"),
        (b"```json\n{}\n```", "Remove the"),
        (b"[" * 100_000, "nested too deeply"),
        (gzip.compress(TEXT.encode())[:-12], "cut short"),
        (b"\x1f\x8b not really gzip", "damaged"),
        (gzip.compress(b" ") * 200, "too many members"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_explained(body, words):
    with pytest.raises(UnreadableError, match=words) as refusal:
        read_document(body)
    assert refusal.value.faults[0].message.isprintable()


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        (b'{"a": 1, "a": 1}', "/a"),
        (b'{"v": [{}, {"a/b": 1, "c": "x:y", "a/b": 2}]}', "/v/1/a~1b"),
        (b'{"a": 1, "a": "\\u003a"}', "/a"),
    ],
)
def test_a_repeated_key_is_refused_at_its_place(body, pointer):
    with pytest.raises(InvalidProblemError, match="repeated") as refusal:
        read_document(body)
    assert [fault.pointer for fault in refusal.value.faults] == [pointer]


@pytest.mark.parametrize("body", [b"[]", b"null", b"3", b'"text"'])
def test_json_that_is_not_an_object_is_not_a_problem(body):
    with pytest.raises(InvalidProblemError, match="is a JSON object"):
        read_document(body)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_body_limit_counts_uncompressed_bytes(pack):
    limits = Limits(max_body_bytes=1000)
    assert read_document(pack(b"{}".ljust(1000)), limits) == {}
    with pytest.raises(TooLargeError, match="GRG_MAX_BODY_BYTES"):
        read_document(pack(b"{}".ljust(1001)), limits)


def test_inflating_stops_at_the_limit():
    # Damage beyond the limit would be reported if inflating went that far.
    damaged = gzip.compress(b" " * 100_000)[:-8] + b"checksum"
    with pytest.raises(TooLargeError):
        read_document(damaged, Limits(max_body_bytes=1000))
