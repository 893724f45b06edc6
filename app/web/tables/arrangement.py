"""Which rows of a table are its headings, its units and its data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from app.errors import ApiError
from app.web.tables.cells import kind_of
from app.web.tables.splitting import TableRow

_UNIT = re.compile(
    r"[(\[].*[)\]]|\S*[/%°µμΩÅ·²³^$€£]\S*|[-1]|[GMkdcmunp]?(m|g|s|[lL]|mol|M|Pa|Hz|Wh?|J|e?V|Ah?|N|Nm|cal|[oO]hm)[23]?"
    r"|h|K|min|sec|hr|yr|pp[mb]|m?bar|atm|mmHg|rpm|psi|deg ?[CF]?|rad|dB|a\.?u\.?|AU|ft|in|mph|lbs?|oz|pcs|USD|EUR|GBP"
    r"|(second|minute|hour|day|week|month|year|degree|met(er|re)|gram|lit(er|re)|count|unit)s"
)
_LONGEST_UNIT = 30
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|(sum|summe|gesamt|totaal|totale|suma|итого|合计|合計):?", re.I)
_STATISTIC = re.compile(r"(mean|average|median|std\.? ?dev\.?|mittelwert|moyenne):?", re.I)
_YEAR = re.compile(r"(19|20)\d\d")
# Headings are looked for among this many rows.
_TOP_ROWS = 200


@dataclass
class Arrangement:
    heading: TableRow | None
    units: TableRow | None
    body: list[TableRow]


def arrange(rows: list[TableRow], heading_line: int | None, notes: list[str]) -> Arrangement:
    """`heading_line` 0 says that there are no headings, and None to find them. The rows are all of one width."""
    filled = [row for row in rows if any(row.cells)]
    numeric = _numeric_columns(filled[:_TOP_ROWS] + filled[_TOP_ROWS:][-_TOP_ROWS:])
    if heading_line is None:
        heading = _find_heading(filled[:_TOP_ROWS], numeric)
    else:
        heading = next((row for row in filled if row.line == heading_line), None)
        if heading_line and not heading:
            raise ApiError(400, f"Line {heading_line} holds no headings.")
    body = [row for row in filled if not heading or row.line > heading.line]
    units = body.pop(0) if heading and numeric and body and _are_units(body[0], numeric) else None
    body = _data_rows(body, numeric)
    if not body:
        raise ApiError(400, "There are no rows of data in this table.")

    used = {row.line for row in (heading, units, *body) if row}
    if left_out := [row for row in filled if row.line not in used]:
        shown = ", ".join(f'{row.line} ("{next(filter(None, row.cells))[:30]}")' for row in left_out[:4])
        more = f" and {len(left_out) - 4:,} more" if len(left_out) > 4 else ""
        notes.append(f"Left out as titles, totals or remarks: line {shown}{more}.")
    if heading and any(any(row.cells[_length(heading) :]) for row in body):
        notes.append("Some rows have more cells than there are headings. Check the separator and the decimal mark.")
    if len(rows[0].cells) == 1:
        # In a single column an empty line is an empty cell.
        above = units or heading
        first, last = above.line + 1 if above else body[0].line, body[-1].line
        body = [row for row in rows if first <= row.line <= last and (row.line in used or not row.cells[0])]
    return Arrangement(heading, units, body)


def _numeric_columns(rows: list[TableRow]) -> list[int]:
    kinds = [[kind_of(cell) for cell in row.cells] for row in rows]
    columns = zip(*(row for row in kinds if "number" in row), strict=True)
    return [index for index, column in enumerate(columns) if column.count("number") >= max(column.count("text"), 1)]


def _kinds(row: TableRow, columns: Sequence[int]) -> list[str]:
    return [kind_of(row.cells[index]) for index in columns]


def _is_wordy(row: TableRow, numeric: list[int]) -> bool:
    """Words, and no number, where the data has numbers. A gap such as `#N/A` is no word."""
    kinds = _kinds(row, numeric)
    return "text" in kinds and "number" not in kinds


def _are_units(row: TableRow, numeric: list[int]) -> bool:
    return _is_wordy(row, numeric) or set(row.cells) <= {"", "-"}


def _breadth(row: TableRow) -> int:
    return sum(map(bool, row.cells))


def _length(row: TableRow) -> int:
    return max(index + 1 for index, cell in enumerate(row.cells) if cell)


def _is_remark(row: TableRow, numeric: list[int]) -> bool:
    return (
        len(row.cells) > 1 and _breadth(row) == 1 and kind_of(row.cells[0]) == "text" and not _has_figures(row, numeric)
    )


def _has_figures(row: TableRow, numeric: list[int]) -> bool:
    return not {"number", "missing"}.isdisjoint(_kinds(row, numeric))


def _find_heading(rows: list[TableRow], numeric: list[int]) -> TableRow | None:
    if not numeric:
        return rows[0] if rows else None
    start = _first_of_the_data(rows, numeric)
    above = [row for row in rows[:start] if "text" in _kinds(row, numeric)]
    # A title or a row of group names is narrower than the headings, and units come after them.
    spacing = min((row.line - before.line for before, row in pairwise(rows)), default=1)
    names = above[:1] + [row for before, row in pairwise(above) if not _gives_units(row, before, spacing)]
    widest = max(reversed(names), key=_breadth, default=None)
    is_narrow = widest is None or _breadth(widest) < _breadth(rows[start]) - 1 or _breadth(widest) == 1 < len(numeric)
    if _are_years(rows[start:], numeric) and (is_narrow or (widest and _breadth(widest) < _breadth(rows[start]))):
        return rows[start]
    return widest if widest and (not is_narrow or _breadth(widest) > 1) else None


def _gives_units(row: TableRow, before: TableRow, spacing: int) -> bool:
    """Units stand right below headings. No list knows them all, so where each has a word above it, one will do."""
    if row.line - before.line > spacing:
        return False
    known = [bool(_UNIT.fullmatch(cell[:_LONGEST_UNIT])) for cell in row.cells if cell]
    is_named = all(kind_of(name) == "text" for name, cell in zip(before.cells, row.cells, strict=True) if cell)
    return any(known) if is_named else all(known) and _breadth(before) > 1


def _first_of_the_data(rows: list[TableRow], numeric: list[int]) -> int:
    """Details such as `Samples, 12` look like data, but a row of headings follows them, above most of the numbers."""
    plain = [
        index for index, row in enumerate(rows) if "text" not in (kinds := _kinds(row, numeric)) and "number" in kinds
    ]
    if not plain:
        return next(index for index, row in enumerate(rows) if "number" in _kinds(row, numeric))
    start = plain[0]
    for index in range(start + 1, plain[len(plain) // 2]):
        follows_a_gap = rows[index].line > rows[index - 1].line + 1
        is_wider = _breadth(rows[index]) > _breadth(rows[start])
        if _is_wordy(rows[index], numeric) and _breadth(rows[index]) > 1 and (follows_a_gap or is_wider):
            start = next(later for later in plain if later > index)
    # Below the headings, a row with a stray word among its numbers is data too.
    wordy = [index for index in range(start) if _is_wordy(rows[index], numeric) and _breadth(rows[index]) > 1]
    mixed = range(wordy[0] + 1, start) if wordy else ()
    return next((index for index in mixed if index > wordy[-1] and "number" in _kinds(rows[index], numeric)), start)


def _are_years(rows: list[TableRow], numeric: list[int]) -> bool:
    """Whether the first row is years in order, over numbers that are not."""
    years = [cell for index in numeric if (cell := rows[0].cells[index])]
    below = [row.cells[index] for row in rows[1:] for index in numeric]
    in_order = all(a < b for a, b in pairwise(years)) or all(a > b for a, b in pairwise(years))
    is_other_data = 2 * sum(bool(_YEAR.fullmatch(cell)) for cell in below) < len(below)
    return len(years) > 1 and all(map(_YEAR.fullmatch, years)) and in_order and is_other_data


def _data_rows(rows: list[TableRow], numeric: list[int]) -> list[TableRow]:
    if not numeric:
        return rows
    kept = [row for row in rows if not any(map(_TOTAL.fullmatch, row.cells))]
    while kept and (
        _is_remark(kept[-1], numeric)
        or (_is_wordy(kept[-1], numeric) and _breadth(kept[-1]) == 1)
        or any(map(_STATISTIC.fullmatch, kept[-1].cells))
    ):
        kept.pop()
    first = next((index for index, row in enumerate(kept) if not _is_remark(row, numeric)), len(kept))
    return kept[first:]
