"""Tables as people paste and save them."""

from contextlib import suppress

import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.errors import ApiError
from app.web.tables.cells import read_number
from app.web.tables.choices import TableChoices
from app.web.tables.reading import read_table

PLAIN = "Dose,Rate\n0.5,1276.5\n2,-47.25\n"
COLUMNS = {"Dose": [0.5, 2], "Rate": [1276.5, -47.25]}


def read(data, **choices):
    table = read_table(data.encode() if isinstance(data, str) else data, TableChoices(**choices))
    return {column.name: column.values or column.labels for column in table.columns}, " ".join(table.notes)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n"),
        PLAIN.replace(",", ", ").replace("\n", ",\n\n"),
        PLAIN.replace(",", "    "),
        "Dose;Rate\n0,5;1.276,5\n2;-47,25\n;\n",
        "sep=;\nDose;Rate\n0,5;1\xa0276,5\n2;47,25-",
        '"Dose", "Rate"\n50%,"$1,276.50"\n2e0,(47.25)',
        "Dose,Rate\nmg,1/s\n.5,1276.5\n2,−47.25",
        "Dose,Rate\nmM,OD600\n.5,1276.5\n2,-47.25",
        "Dose,Rate\ndrops,kN\n.5,1276.5\n2,-47.25",
        "Dose,Rate\n\nmg,1/s\n\n.5,1276.5\n\n2,-47.25",
        "Dose,Rate\n-,-\n.5,1276.5\n２,-47.25",
        "```\n| Dose | Rate |\n|---|--:|\n| 0.5 | 1276.5 |\n| 2 | -47.25 |\n```",
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
    ],
)
def test_every_spelling_gives_the_same_columns(text):
    assert read(text) == (COLUMNS, "")


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (f"Trial 3, by night\n\n{PLAIN}", '1 ("Trial 3")'),
        (f"Instrument,X1\nSamples,2\n\n{PLAIN}", '2 ("Samples")'),
        (f"Measured,\n{PLAIN}", '1 ("Measured")'),
        (f"{PLAIN}Total,1229.25", '4 ("Total")'),
        (f"{PLAIN}\nSource: our own", '5 ("Source: our own")'),
    ],
)
def test_what_is_not_data_is_left_out_and_named(text, line):
    columns, notes = read(text)
    assert columns == COLUMNS
    assert line in notes


@pytest.mark.parametrize("title", ["Trial 3\n", "Trial 3, by night\n\n"])
@pytest.mark.parametrize("names", ["tV", "NA"])
def test_headings_that_could_be_units_are_still_headings_below_a_title(title, names):
    assert list(read(f"{title}{','.join(names)}\n1,2\n3,4")[0]) == list(names)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2019\t2020\n5\t6\n7\t8", {"_2019": [5, 7], "_2020": [6, 8]}),
        ("Land,2019,2020\nA,1,2\nB,3,4", {"Land": ["A", "B"], "_2019": [1, 3], "_2020": [2, 4]}),
        ("2019\t2020\n2021\t2022", {"column1": [2019, 2021], "column2": [2020, 2022]}),
        ("0\t#N/A\n1\t2", {"column1": [0, 1], "column2": [None, 2]}),
        ("dose,1,2\n0.1,5,6\n0.2,6,7", {"dose": [0.1, 0.2], "_1": [5, 6], "_2": [6, 7]}),
        ("t,V\n1,5", {"t": [1], "V": [5]}),
        ("x,y\n1,5\n2,25", {"x": [1, 2], "y": [5, 25]}),
        ("Dose, mg;Rate, 1/s\n1,5;2,5", {"Dose_mg": [1.5], "Rate_1_s": [2.5]}),
        ('"Dose, mg","Time\n(s)"\n1,5', {"Dose_mg": [1], "Time_s": [5]}),
        ('part,size\n5" pipe,3\nbend,4', {"part": ['5" pipe', "bend"], "size": [3, 4]}),
        ("a,b\n1,\n2,n/a\n3,4\n4,#DIV/0!\n5,", {"a": [1, 2, 3, 4, 5], "b": [None, None, 4, None, None]}),
        ("y\n1\n\n3", {"y": [1, None, 3]}),
        ("long;short\n1;2\n3;\n", {"long": [1, 3], "short": [2]}),
        ("a\ta\t2nd größe\n1\t2\t3", {"a": [1], "a_2": [2], "_2nd_größe": [3]}),
        ("day,v\n2024-02-28,1\n2024-03-01 12:00,2", {"day": [0, 2.5], "v": [1, 2]}),
        ("day;v\n1/31/2024;1\n2/1/2024;2", {"day": [0, 1], "v": [1, 2]}),
        ("day\n31 Jan 2024\n2 Feb 2024", {"day": [0, 2]}),
    ],
)
def test_headings_gaps_labels_and_dates(text, expected):
    assert read(text) == (expected, "")


@pytest.mark.parametrize(
    ("text", "guess", "note", "choice", "chosen"),
    [
        ("Dose, mg\n1,5", {"Dose_mg": [1.5]}, "separator", {"separator": "comma"}, {"Dose": [1], "mg": [5]}),
        ("100 200", {"column1": [100200]}, "separator", {"separator": "spaces"}, {"column1": [100], "column2": [200]}),
        ("a\tb\n1,234\t2", {"a": [1234], "b": [2]}, "decimal mark", {"decimal": "comma"}, {"a": [1.234], "b": [2]}),
        ("d\n1.2.2024\n2.2.2024", {"d": [0, 1]}, "day first", {"dates": "month-first"}, {"d": [0, 31]}),
        ("Größe\n1".encode("cp1252"), {"Größe": [1]}, "cp1252", {"encoding": "cp1251"}, {"GrцЯe": [1]}),
        (
            "a,b\n1,2\n3,<5",
            {"a": [1, 3], "b": [2, None]},
            'Line 3 of b: "<5"',
            {"headings": 2},
            {"_1": [3], "_2": ["<5"]},
        ),
    ],
)
def test_a_doubt_is_noted_and_can_be_overruled(text, guess, note, choice, chosen):
    columns, notes = read(text)
    assert columns == guess
    assert note in notes
    assert read(text, **choice)[0] == chosen


@pytest.mark.parametrize(("heading", "encoding"), [("Скорость", "cp1251"), ("時間と温度", "cp932"), ("béta", "cp1252")])
def test_code_pages_are_told_apart(heading, encoding):
    assert read(f"{heading}\n1".encode(encoding))[0] == {heading: [1]}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no rows"),
        (b"a,b\n", "no rows"),
        (b'a,b\n1,"2\n3,4\n5,6', "quotation mark on line 2"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
        (b"\x89PNG\r\n\x1a\n\x01\x02", "not a text file"),
        (b"," * 1900 + b"\n1,2" * 600, "1,000,000 cells"),
    ],
    ids=range(6),
)
def test_a_refusal_names_its_cause(data, message):
    with pytest.raises(ApiError, match=message):
        read(data)


@pytest.mark.parametrize("cell", ["1,23", "12,34.5", "1.2.3", "1e999", "-", "5 kg", "1_000", "0x10", "--5", "(-5)"])
def test_what_only_looks_like_a_number_is_none(cell):
    assert read_number(cell, "point") is None


PIECES = [*',;\t|"\n\n\n -%', "1", "2,5", "3.5", "2019", "2020", "#N/A", "a", "mg", "Total", "1/2/2024", "é", "sep=;"]


@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join), st.none() | st.integers(0, 3))
def test_any_text_is_read_or_refused(text, headings):
    with suppress(ApiError):
        table = read_table(text.encode(), TableChoices(headings=headings))
        names = [column.name for column in table.columns]
        assert all(map(str.isidentifier, names))
        assert len(set(names)) == len(names)
        assert all(len(column.values) <= len(table.lines) for column in table.columns)
        orjson.dumps(table)
