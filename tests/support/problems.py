"""Problems that the service's tests need for how they behave, not for their answers."""

from typing import Any

TRIVIAL: dict[str, Any] = {"variables": [{"name": "x"}], "objective": {"minimize": "(x - 3)^2 + 1"}}

TANK: dict[str, Any] = {
    "title": "Tank",
    "variables": [{"name": "r", "lower": 0.1, "start": 1}, {"name": "h", "lower": 0.1, "start": 1}],
    "objective": {"minimize": "2*pi*r^2 + 2*pi*r*h"},
    "constraints": ["pi*r^2*h == 1000"],
}
TANK_AREA = 553.581


def valley(size: int, **options: Any) -> dict[str, Any]:
    """Rosenbrock's valley in `size` variables. It takes more iterations the longer it is, whatever the method."""
    return {
        "variables": [{"name": "x", "shape": size, "start": [-1.2, 1.0] * (size // 2)}],
        "objective": {"minimize": "sum(100*(x[1:] - x[:-1]^2)^2 + (1 - x[:-1])^2)"},
        "options": options,
    }


def endless(**options: Any) -> dict[str, Any]:
    """Builds at once, iterates briskly, and goes on for minutes unless it is stopped."""
    patience = {"maxhes": 0, "modcg": 1, "limser": 10**9, "nstop": 10**9, "epstop": 1e-300, "time_limit": 600}
    return valley(20_000, **(patience | options))


def slow_to_build(rows: int = 2000, **options: Any) -> dict[str, Any]:
    """Takes seconds to parse."""
    formula = "+".join(f"sin({index}*x)" for index in range(1000))
    constraints = [f"{formula} + {index}*x <= 1e6" for index in range(rows)]
    return {"variables": [{"name": "x"}], "constraints": constraints, "options": options}
