"""One column's cells as values."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import Literal

from app.web.tables.cells import kind_of, read_number
from app.web.tables.choices import DateOrder, DecimalMark
from app.web.tables.dates import days_since_first, read_dates


@dataclass
class TableColumn:
    heading: str
    name: str
    unit: str
    kind: Literal["numbers", "dates", "labels"] = "labels"
    # Numbers, or days for dates; None is a missing value.
    values: list[float | None] = field(default_factory=list)
    # The text of each cell, for dates and labels.
    labels: list[str] = field(default_factory=list)


def parameter_name(heading: str, index: int, taken: set[str]) -> str:
    """An identifier that is not yet in `taken`, and is then."""
    letters = (letter if f"_{letter}".isidentifier() else "_" for letter in unicodedata.normalize("NFKC", heading))
    stem = re.sub("_+", "_", "".join(letters)).strip("_") or f"column{index + 1}"
    name = stem if stem.isidentifier() else f"_{stem}"
    while name in taken:
        name = f"{name}_{index + 1}"
    taken.add(name)
    return name


def evident_mark(cells: list[str]) -> DecimalMark | None:
    """The decimal mark with which more of the cells are numbers."""
    marked = [cell for cell in cells if "," in cell or "." in cell]
    lead = sum((read_number(cell, "comma") is None) - (read_number(cell, "point") is None) for cell in marked)
    return None if lead == 0 else "point" if lead > 0 else "comma"


def fill_numbers(column: TableColumn, cells: list[str], lines: list[int], mark: DecimalMark, notes: list[str]) -> bool:
    """Whether the column is one of numbers."""
    values = [read_number(cell, mark) for cell in cells]
    gaps = [index for index, value in enumerate(values) if value is None]
    strays = [index for index in gaps if kind_of(cells[index]) in ("text", "number")]
    if len(strays) > len(cells) - len(gaps):
        return False
    column.kind, column.values = "numbers", values
    if strays:
        others = f", as are {len(strays) - 1:,} more" if len(strays) > 1 else ""
        place = f'Line {lines[strays[0]]} of {column.name}: "{cells[strays[0]][:40]}"'
        notes.append(f"{place} is not a number, and is read as missing{others}.")
    # A column that ends early is a shorter one, such as a constant beside the data. A few gaps at the end are gaps.
    length = max((index + 1 for index, cell in enumerate(cells) if cell), default=0)
    if length and 2 * length <= len(cells):
        del values[length:]
    return True


def fill_dates(column: TableColumn, cells: list[str], chosen: DateOrder | None, notes: list[str]) -> None:
    """Leaves the column as labels unless it is one of dates."""
    column.labels = cells
    known = ["" if kind_of(cell) == "missing" else cell for cell in cells]
    orders: list[DateOrder] = [chosen] if chosen else ["day-first", "month-first"]
    readings = [dates for order in orders if (dates := read_dates(known, order)) and any(dates)]
    if readings:
        column.kind = "dates"
        column.values, column.unit = days_since_first(readings[0])
        if readings[0] != readings[-1]:
            notes.append(f"The dates of {column.name} were read day first. If the month comes first, choose that.")
