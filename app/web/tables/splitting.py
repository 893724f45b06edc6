"""A table's text as rows of cells."""

import io
import re
from typing import NamedTuple

from clevercsv.detect import Detector
from clevercsv.exceptions import Error
from clevercsv.read import reader

from app.errors import ApiError
from app.web.tables.cells import kind_of, read_number
from app.web.tables.choices import Separator

_DELIMITERS: dict[Separator, str] = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
_SEPARATORS = {delimiter: name for name, delimiter in _DELIMITERS.items()}
# Excel's line that names the separator, the fence around a block of code, and the rule under a heading.
_DECLARATION = re.compile(r'\A"?sep=(.)"?$', re.M)
_DECORATION = re.compile(r"^(```.*|[ |:]*[-=]{3}[-= |:+]*)$", re.M)
_COMMA_OUTSIDE_A_NUMBER = re.compile(r"(?<!\d),|,(?!\d)")
_MOST_LINES, _MOST_COLUMNS, _MOST_CELLS = 200_000, 2_000, 1_000_000
_SAMPLE_LINES = 200
_SAMPLE_LINE_LENGTH = 500


class TableRow(NamedTuple):
    line: int
    cells: list[str]


def split_table(text: str, chosen: Separator | None, notes: list[str]) -> tuple[list[TableRow], Separator]:
    """The rows are all of one width."""
    _check_size(text.count("\n"), 1)
    if declared := _DECLARATION.match(text):
        chosen, text = chosen or _SEPARATORS.get(declared[1]), text[declared.end() :]
    text = _DECORATION.sub("", text)
    # A cell in quotes may run over several lines.
    unbroken = re.sub(r'(?<![^\n,;\t| ])"[^"]*"', lambda cell: cell[0].replace("\n", " "), text)
    lines = [line for line in unbroken.split("\n") if line.strip()]
    separator = chosen or _find_separator(lines, notes)
    return _rows(text, separator), separator


def _rows(text: str, separator: Separator) -> list[TableRow]:
    if separator == "spaces":
        text = "\n".join("\t".join(re.findall(r'"[^"]*"|[^ \t]+', line)) for line in text.split("\n"))
    delimiter = "\t" if separator == "spaces" else _DELIMITERS.get(separator, "")
    if delimiter:
        # A quote counts only at the very start of its cell.
        text = re.sub(f'{re.escape(delimiter)} +"', f'{delimiter}"', text)
    # Where none does, they are inches or seconds.
    quote = '"' if text.startswith('"') or '\n"' in text or (delimiter and f'{delimiter}"' in text) else ""
    rows, line, width = list[TableRow](), 1, 0
    try:
        for cells in reader(io.StringIO(text), delimiter=delimiter, quotechar=quote, escapechar=""):
            width = max(width, len(cells))
            _check_size(len(rows) + 1, width)
            rows.append(TableRow(line, [" ".join(cell.split()) for cell in cells]))
            line += 1 + "".join(cells).count("\n")
    except Error as error:
        raise ApiError(400, f"Line {line} cannot be read: {error}. Is a quotation mark left open?") from None
    if quote and line > rows[-1].line + 1 and text.count('"') % 2:
        raise ApiError(400, f"A quotation mark on line {rows[-1].line} is never closed.")
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return rows


def _check_size(lines: int, columns: int) -> None:
    if lines > _MOST_LINES or columns > _MOST_COLUMNS or lines * columns > _MOST_CELLS:
        limits = f"{_MOST_LINES:,} lines, {_MOST_COLUMNS:,} columns and {_MOST_CELLS:,} cells"
        raise ApiError(413, f"The playground reads tables of up to {limits}.")


def _find_separator(lines: list[str], notes: list[str]) -> Separator:
    """Goes by the last lines that have figures, since titles and headings hold any punctuation."""
    sample = [line[:_SAMPLE_LINE_LENGTH] for line in lines[-_SAMPLE_LINES:]]
    figures = [line for line in sample if re.search(r"\d", line)] or sample
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in figures]
    counts = {name: sum(mark in line for line in unquoted) for name, mark in _DELIMITERS.items()}
    # Columns of unequal length may leave most lines with one cell, so a rare separator is better than none.
    present = [name for name, count in counts.items() if count]
    found = [name for name in present if 2 * counts[name] >= len(figures)] or present
    are_commas_decimal = not any(map(_COMMA_OUTSIDE_A_NUMBER.search, unquoted[len(unquoted) // 2 :]))
    if are_commas_decimal and set(present) - {"comma"}:
        found = [name for name in found if name != "comma"] or [name for name in present if name != "comma"]
    if len(found) > 1:
        return _most_consistent(figures, found)
    if found == ["comma"] and _is_one_column(lines):
        notes.append("Commas were read as part of the numbers. If they part two columns, choose that separator.")
        return "none"
    if found in ([], ["comma"]) and are_commas_decimal and _is_spaced(figures):
        return "spaces"
    if not found and any(re.fullmatch(r"[\d ]+ \d{3}", line.strip()) for line in figures):
        notes.append("Spaces were read as setting thousands apart. If they part columns, choose that separator.")
    return found[0] if found else "none"


def _most_consistent(lines: list[str], candidates: list[Separator]) -> Separator:
    """CleverCSV's choice among those that leave the most cells as numbers."""
    numbers = {
        name: sum(kind_of(cell.strip(' "')) == "number" for line in lines for cell in line.split(_DELIMITERS[name]))
        for name in candidates
    }
    best = [name for name in candidates if numbers[name] == max(numbers.values())]
    dialect = Detector().detect("\n".join(lines), delimiters=[_DELIMITERS[name] for name in best])
    return _SEPARATORS.get((dialect and dialect.delimiter) or "", best[0])


def _is_one_column(lines: list[str]) -> bool:
    """`1,5` under `Dose` or `Dose, mg` is one number, and under `x,y` two."""
    sample = [line.strip() for line in lines[:_SAMPLE_LINES]]
    first = next((index for index, line in enumerate(sample) if kind_of(line) == "number"), None)
    if first is None or any("," in line and kind_of(line) != "number" for line in sample[first:]):
        return False
    heading = re.sub(r'"[^"]*"', "", sample[first - 1]) if first else ""
    is_whole = any(read_number(line, "point") is not None and "," not in line for line in sample[first:])
    return not re.search(r",(?! )", heading) and (heading.count(",") <= 1 or is_whole)


def _is_spaced(lines: list[str]) -> bool:
    """Whether most lines are several numbers with spaces between, and not one with its thousands set apart."""
    spaced = sum(
        kind_of(line.strip()) == "text"
        and sum(kind_of(word) == "number" for word in line.split()) > 1
        and not re.search(r"\d,? [^\W\d]{3,}\.? \d{4}|[^\W\d] \d+,? \d{4}", line)
        for line in lines
    )
    return 2 * spaced > len(lines) - 1 >= 0
