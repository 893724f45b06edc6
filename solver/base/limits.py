"""Caps on what one problem may ask for. The service sets each from `GRG_` and the field's name in capitals."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    max_body_bytes: int = 64 * 2**20
    max_variables: int = 500_000
    max_rows: int = 500_000
    max_nesting: int = 200
    max_elements: int = 50_000_000
    max_starts: int = 1000
    max_time_limit: float = 3600.0
    max_scenarios: int = 1000


DEFAULT_LIMITS = Limits()
