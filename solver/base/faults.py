"""Gathering what is wrong with a problem, so that one answer reports it all."""

from solver.base.errors import Fault, InvalidProblemError, TooLargeError
from solver.base.limits import Limits

MOST_FAULTS = 100
# Bounds the pointers of a document with huge keys or absurd nesting; real ones are far shorter.
_LONGEST_POINTER = 1000


class Faults:
    """Readers note a fault and carry on with a harmless stand-in value."""

    def __init__(self) -> None:
        self._found: list[Fault] = []

    def __len__(self) -> int:
        return len(self._found)

    def add(self, pointer: str, message: str) -> None:
        self.extend((Fault(pointer, message),))

    def extend(self, faults: tuple[Fault, ...]) -> None:
        self._found += faults
        if len(self._found) >= MOST_FAULTS:
            self.raise_any()

    def error(self) -> InvalidProblemError:
        return InvalidProblemError(*self._found[:MOST_FAULTS])

    def raise_any(self) -> None:
        if self._found:
            raise self.error()


def child(pointer: str, key: str | int) -> str:
    """The JSON pointer of a member or an element."""
    token = key if isinstance(key, int) else key[:_LONGEST_POINTER].replace("~", "~0").replace("/", "~1")
    return f"{pointer}/{token}"[:_LONGEST_POINTER]


def enforce_limit(limits: Limits, name: str, count: int, things: str, pointer: str) -> None:
    """Refuse `count` `things` if that is beyond the field `name` of `limits`."""
    limit = getattr(limits, name)
    if count > limit:
        raise TooLargeError(Fault(pointer, f"{count:,} {things} are over the limit of {limit:,} (GRG_{name.upper()})."))
