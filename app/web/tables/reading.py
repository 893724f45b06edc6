"""A table from its bytes to its columns, with a note on every guess and on all that is left out."""

from dataclasses import dataclass

from app.web.tables.arrangement import arrange
from app.web.tables.cells import read_number
from app.web.tables.choices import DecimalMark, Separator, TableChoices
from app.web.tables.columns import TableColumn, evident_mark, fill_dates, fill_numbers, parameter_name
from app.web.tables.decoding import decode_table
from app.web.tables.splitting import split_table


@dataclass
class ReadTable:
    encoding: str
    separator: Separator
    decimal: DecimalMark
    headings: int
    # The line of each row of data.
    lines: list[int]
    columns: list[TableColumn]
    notes: list[str]


def read_table(data: bytes, choices: TableChoices) -> ReadTable:
    notes: list[str] = []
    text, encoding = decode_table(data, choices.encoding, notes)
    rows, separator = split_table(text, choices.separator, notes)
    table = arrange(rows, choices.headings, notes)
    lines = [row.line for row in table.body]
    by_column = [list(cells) for cells in zip(*(row.cells for row in table.body), strict=True)]

    marks = [choices.decimal or evident_mark(cells) for cells in by_column]
    decimal = max(filter(None, marks), key=marks.count, default=None) or _guess_mark(by_column, separator, notes)
    columns, names = [], set[str]()
    for index, cells in enumerate(by_column):
        heading, unit = (row.cells[index] if row else "" for row in (table.heading, table.units))
        if not any(cells):
            notes += [f'The column "{heading}" is empty, and is left out.'] if heading else []
            continue
        column = TableColumn(heading, parameter_name(heading, index, names), unit)
        if not fill_numbers(column, cells, lines, marks[index] or decimal, notes):
            fill_dates(column, cells, choices.dates, notes)
        columns.append(column)
    return ReadTable(encoding, separator, decimal, table.heading.line if table.heading else 0, lines, columns, notes)


def _guess_mark(columns: list[list[str]], separator: Separator, notes: list[str]) -> DecimalMark:
    """No cell settles it: each mark has three digits after it, as one between thousands would."""
    marked = (cell for cells in columns for cell in cells if "," in cell or "." in cell)
    doubtful = next((cell for cell in marked if read_number(cell, "point") != read_number(cell, "comma")), "")
    mark: DecimalMark = "comma" if "," in doubtful and separator == "semicolon" else "point"
    if "," in doubtful or (doubtful and separator == "semicolon"):
        notes.append(f'"{doubtful}" was read as {read_number(doubtful, mark):.15g}. If not, choose the decimal mark.')
    return mark
