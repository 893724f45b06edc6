"""Jobs on many machines. Only this module may be imported without the `cluster` extra."""

from importlib.util import find_spec

from app.errors import StartupError


def require_extra() -> None:
    if not all(find_spec(name) for name in ("celery", "psycopg", "redis")):
        raise StartupError("a cluster needs the `cluster` extra; in a checkout, run: scripts/setup cluster")
