"""How a table is written, where its user says so."""

from typing import Literal

from pydantic import BaseModel, Field

Separator = Literal["tab", "semicolon", "bar", "comma", "spaces", "none"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first"]
Encoding = Literal[
    "utf-8",
    "utf-16",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "mac-roman",
    "gb18030",
    "big5",
    "cp932",
    "cp949",
]


class TableChoices(BaseModel):
    """What is left out is guessed."""

    encoding: Encoding | None = None
    separator: Separator | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    headings: int | None = Field(None, ge=0, description="The line of the headings; 0 if there are none.")
