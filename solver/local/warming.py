"""Problems that between them reach every kernel of the certificate and of the further searches."""

from typing import Any

_XY = [{"name": "x", "start": 1}, {"name": "y", "start": 2}]
PROBLEMS: list[dict[str, Any]] = [
    {"variables": _XY, "objective": {"minimize": "sqrt(x) + y*abs(y - 3)"}, "constraints": ["x + y >= 2.5"]},
    {"variables": _XY, "objective": {"minimize": "(x + 1e9*y - 1)^2 + (x + (1e9 + 1)*y - 3)^2 + 1"}},
    {"variables": _XY, "objective": {"minimize": "(1e16*x - 3)^2 + (y/1e16 - 3)^2"}},
    {"variables": _XY, "objective": {"minimize": "sum(exp(x*arange(2000)/2000 - y)) + x*y + y^2"}},
]
