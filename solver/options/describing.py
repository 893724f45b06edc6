"""Options as users see them: the catalogue, and the values in force."""

from functools import lru_cache
from typing import Any

from solver.options.declarations import DECLARATIONS, Options
from solver.options.reading import describe_range


def describe_options() -> list[dict[str, Any]]:
    """Every option's name, type, range, default and meaning.

    `range` is in words; `minimum`, `above`, `maximum` and `choices` say the same to a program.
    `derived` is the rule for a default that depends on the problem or on another option.
    """
    return [
        {
            "name": declaration.name,
            "type": declaration.kind,
            "range": describe_range(declaration),
            "default": _public(declaration.default),
            "meaning": declaration.meaning,
            "derived": declaration.derived,
            "minimum": declaration.minimum,
            "above": declaration.above,
            "maximum": declaration.maximum,
            "choices": list(declaration.choices) or None,
        }
        for declaration in DECLARATIONS.values()
    ]


def values_in_force(options: Options) -> dict[str, Any]:
    return _values_in_force(options).copy()


@lru_cache(maxsize=256)
def _values_in_force(options: Options) -> dict[str, Any]:
    return {declaration.name: _public(getattr(options, name)) for name, declaration in DECLARATIONS.items()}


def _public(value: object) -> object:
    # LSGRG2 writes flags as 0 and 1.
    return int(value) if type(value) is bool else value
