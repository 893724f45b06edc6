"""The table of options in docs/options.md. `python -m tests.solver.options.table` writes it there."""

import re
from pathlib import Path

from solver import describe_options

PAGE = Path(__file__).parents[3] / "docs" / "options.md"
_HEADING = "| Option | Type | Range | Default | Meaning |\n|---|---|---|---|---|\n"


def with_current_table(page: str) -> str:
    rows = [
        "| `{name}` | {type} | {range} | {shown} | {meaning} |\n".format(**option, shown=_default(option))
        for option in describe_options()
    ]
    before, after = page.split(_HEADING)
    return before + _HEADING + "".join(rows) + re.sub(r"\A(\|.*\n)*", "", after)


def _default(option: dict) -> str:
    default = option["derived"] or option["default"]
    return (
        format(default, ".3g").replace("e-0", "e-").replace("e+0", "e") if isinstance(default, float) else str(default)
    )


if __name__ == "__main__":
    PAGE.write_text(with_current_table(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
