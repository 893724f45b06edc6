"""Jobs with their problems, events and results."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    number = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    op.create_table(
        "jobs",
        sa.Column("number", number, primary_key=True),
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("title", sa.JSON),
        sa.Column("problem_digest", sa.String(64), nullable=False),
        sa.Column("idempotency_key", sa.String(64)),
        sa.Column("events_token", sa.Text, nullable=False),
        sa.Column("state", sa.String(16), nullable=False),
        sa.Column("cancel_requested", sa.Boolean, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("lost_attempts", sa.Integer, nullable=False),
        sa.Column("lease_expires_at", sa.Double),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        sa.Column("event_count", sa.Integer, nullable=False),
        sa.Column("latest_iteration", sa.LargeBinary),
        sa.Column("inform", sa.Integer),
        sa.Column("reason", sa.JSON),
        sqlite_autoincrement=True,
    )
    op.create_index("jobs_by_id", "jobs", ["id"], unique=True)
    op.create_index("jobs_by_idempotency_key", "jobs", ["owner", "idempotency_key"], unique=True)
    op.create_index("jobs_by_owner", "jobs", ["owner", "number"])
    op.create_index("jobs_by_state", "jobs", ["state", "number"])
    op.create_index("jobs_by_end", "jobs", ["finished_at"])

    def job() -> sa.Column[int]:
        return sa.Column("job", number, sa.ForeignKey("jobs.number", ondelete="CASCADE"), primary_key=True)

    for name in ("job_problems", "job_results"):
        op.create_table(name, job(), sa.Column("body", sa.LargeBinary, nullable=False))
        if op.get_bind().dialect.name == "postgresql":
            # Uncompressed: PostgreSQL's own compression is slow enough to delay the answer to a cancel.
            op.execute(f"ALTER TABLE {name} ALTER COLUMN body SET STORAGE EXTERNAL")
    op.create_table(
        "job_events",
        job(),
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
