"""How the solver refuses input."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing wrong: its JSON pointer, its cause and, within a formula, the 1-based column."""

    pointer: str
    message: str
    column: int | None = None


class InputError(ValueError):
    """Input that cannot be solved as given."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "; ".join(
            f"{fault.pointer}: {fault.message}" if fault.pointer else fault.message for fault in self.faults
        )


class UnreadableError(InputError):
    """The bytes are not a JSON document."""


class InvalidProblemError(InputError):
    """The document is not a problem."""


class TooLargeError(InputError):
    """The problem is beyond one of the `Limits`; the message names it and its setting."""
