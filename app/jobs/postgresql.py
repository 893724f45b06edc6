"""PostgreSQL through libpq, its own client library, so that a URL means here what it means to `psql`."""

import os
import ssl
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from app.jobs.urls import split_url

_PATIENCE_SECONDS = 30
_DEFAULTS = {
    "fallback_application_name": "grg",
    "client_encoding": "utf8",
    # Otherwise a server that vanishes, as in a failover, is waited for during hours.
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 4,
    "tcp_user_timeout": _PATIENCE_SECONDS * 1000,
}

# A frozen machine must not keep its row locks for ever. Set for each transaction, since a pooler such as PgBouncer
# refuses start-up parameters, and would hand a session's settings on to other clients.
BEGIN_WRITING = (
    f"SELECT set_config('idle_in_transaction_session_timeout', '{_PATIENCE_SECONDS}s', true),"
    f" set_config('statement_timeout', '{_PATIENCE_SECONDS}s', true)"
)


def postgresql_engine(url: str, **options: Any) -> sa.Engine:
    if find_spec("psycopg") is None:
        raise ValueError("PostgreSQL needs the `cluster` extra of grg-service")
    # Nothing is prepared, since behind a pooler the next transaction may meet another session.
    arguments = _parameters(url) | {"prepare_threshold": None}
    return sa.create_engine("postgresql+psycopg://", connect_args=arguments, pool_pre_ping=True, **options)


def _parameters(url: str) -> dict[str, Any]:
    from psycopg import ProgrammingError
    from psycopg.conninfo import conninfo_to_dict

    _, user, password, rest = split_url(url)
    try:
        given = conninfo_to_dict(f"postgresql://{rest}", user=user or None, password=password or None)
    except ProgrammingError as error:
        quotes_a_secret = "password" in rest
        raise ValueError("the URL is malformed" if quotes_a_secret else str(error).strip()) from None
    parameters: dict[str, Any] = _DEFAULTS | given
    if "PGCONNECT_TIMEOUT" not in os.environ:
        parameters.setdefault("connect_timeout", _PATIENCE_SECONDS)
    # The directory of libpq's default socket depends on who built it.
    if not ({"host", "hostaddr", "service"} & set(given) or {"PGHOST", "PGHOSTADDR", "PGSERVICE"} & set(os.environ)):
        parameters["host"] = "localhost"
    return _with_system_authorities(parameters)


def _with_system_authorities(parameters: dict[str, Any]) -> dict[str, Any]:
    """For `sslrootcert=system`, and for a verifying mode that has no authority of its own."""
    system = ssl.get_default_verify_paths()
    # The driver brings an OpenSSL that looks for the system's certificates where it was built.
    for name, path in (("SSL_CERT_FILE", system.cafile), ("SSL_CERT_DIR", system.capath)):
        if path:
            os.environ.setdefault(name, path)
    has_own = "PGSSLROOTCERT" in os.environ or os.path.exists(os.path.expanduser(Path("~/.postgresql/root.crt")))
    authority = {"verify-full": "system", "verify-ca": system.cafile}.get(parameters.get("sslmode", ""))
    return {"sslrootcert": authority} | parameters if authority and not has_own else parameters
