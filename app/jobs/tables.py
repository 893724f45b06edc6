"""The stored format. A change here needs a migration in migrations/versions."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

metadata = sa.MetaData()

# SQLite numbers rows by itself only in a column declared exactly INTEGER.
JobNumber = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("number", JobNumber, primary_key=True),
    sa.Column("id", sa.String(32), nullable=False),
    sa.Column("owner", sa.Text, nullable=False),
    # JSON, because PostgreSQL's text cannot hold every character that a user may write.
    sa.Column("title", sa.JSON(none_as_null=True)),
    sa.Column("problem_digest", sa.String(64), nullable=False),
    sa.Column("idempotency_key", sa.String(64)),
    sa.Column("events_token", sa.Text, nullable=False),
    sa.Column("state", sa.String(16), nullable=False),
    sa.Column("cancel_requested", sa.Boolean, nullable=False, default=False),
    sa.Column("attempts", sa.Integer, nullable=False, default=0),
    sa.Column("lost_attempts", sa.Integer, nullable=False, default=0),
    sa.Column("lease_expires_at", sa.Double),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("started_at", sa.Double),
    sa.Column("finished_at", sa.Double),
    sa.Column("event_count", sa.Integer, nullable=False, default=0),
    sa.Column("latest_iteration", sa.LargeBinary),
    sa.Column("inform", sa.Integer),
    sa.Column("reason", sa.JSON(none_as_null=True)),
    sa.Index("jobs_by_id", "id", unique=True),
    sa.Index("jobs_by_idempotency_key", "owner", "idempotency_key", unique=True),
    sa.Index("jobs_by_owner", "owner", "number"),
    sa.Index("jobs_by_state", "state", "number"),
    sa.Index("jobs_by_end", "finished_at"),
    # A deleted job's number must not return, or its lease would fit the newcomer.
    sqlite_autoincrement=True,
)


def _job_column() -> sa.Column[int]:
    return sa.Column("job", JobNumber, sa.ForeignKey(jobs.c.number, ondelete="CASCADE"), primary_key=True)


# The large values have tables of their own, so that renewing a lease does not rewrite them.
problems = sa.Table("job_problems", metadata, _job_column(), sa.Column("body", sa.LargeBinary, nullable=False))
results = sa.Table("job_results", metadata, _job_column(), sa.Column("body", sa.LargeBinary, nullable=False))
events = sa.Table(
    "job_events",
    metadata,
    _job_column(),
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),
)


class Now(FunctionElement[float]):
    """Seconds since 1970 by the database's clock, the only one that all machines of a cluster share."""

    type = sa.Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _now_in_sqlite(*_: Any, **__: Any) -> str:
    return "((julianday('now') - julianday('1970-01-01')) * 86400.0)"


@compiles(Now, "postgresql")
def _now_in_postgresql(*_: Any, **__: Any) -> str:
    return "date_part('epoch', clock_timestamp())"
