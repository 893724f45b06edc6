"""A column of dates, as days."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from app.web.tables.choices import DateOrder

_FIGURES = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:,? (\d\d?):(\d\d)(?::(\d\d))? ?([AP]M)?)?", re.I)
_WITH_MONTH_NAMES = ("%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%d-%b-%Y", "%d-%b-%y", "%b %Y", "%B %Y")


def read_dates(cells: list[str], order: DateOrder) -> list[datetime | None] | None:
    """None unless every cell that is not empty is a date."""
    try:
        return [_read_date(cell, order) if cell else None for cell in cells]
    except (ValueError, OverflowError):
        return None


def _read_date(cell: str, order: DateOrder) -> datetime:
    if match := _FIGURES.fullmatch(cell):
        first, _, second, third, hour, minute, seconds, half = match.groups("0")
        day, month = (first, second) if order == "day-first" else (second, first)
        year, month, day = (first, second, third) if len(first) == 4 else (third, month, day)
        full_year = datetime.strptime(year, "%y").year if len(year) < 4 else int(year)
        hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half.upper() == "PM")
        return datetime(full_year, int(month), int(day), hours, int(minute), int(seconds))
    if re.match(r"\d{4}-\d\d", cell):
        moment = datetime.fromisoformat(f"{cell}-01" if len(cell) == len("2024-01") else cell)
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    for pattern in _WITH_MONTH_NAMES:
        with suppress(ValueError):
            return datetime.strptime(cell, pattern)
    raise ValueError(cell)


def days_since_first(dates: list[datetime | None]) -> tuple[list[float | None], str]:
    """The days, and their unit in words."""
    first = min(filter(None, dates))
    days = [None if date is None else (date - first) / timedelta(days=1) for date in dates]
    return days, f"days since {first.isoformat(' ').removesuffix(' 00:00:00')}"
