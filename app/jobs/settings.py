"""Where jobs are kept, for how long, and how hard the service tries to finish them."""

import os
from pathlib import Path
from typing import Self

from pydantic import Field, SecretStr, field_validator, model_validator

from app.settings import EnvironmentSettings

# As SQLAlchemy spells URLs. The driver is psycopg whichever is named.
_DRIVERS = ("pg8000", "psycopg", "psycopg2")
POSTGRESQL_SCHEMES = ("postgresql://", "postgres://", *(f"postgresql+{name}://" for name in _DRIVERS))
REDIS_SCHEMES = ("redis://", "rediss://")


def _user_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "grg"


class JobSettings(EnvironmentSettings):
    data_dir: Path = Field(
        default_factory=_user_data_dir,
        description="The directory of the SQLite job database. By default `grg` in the user's data directory.",
    )
    database_url: SecretStr | None = Field(
        default=None, description="A `postgresql://` URL, to keep jobs there instead of in SQLite."
    )
    broker_url: SecretStr | None = Field(
        default=None, description="A `redis://` URL, to hand jobs to `grg worker` processes instead of solving them."
    )
    max_queued_jobs: int = Field(default=1000, ge=1, description="Waiting jobs, beyond which a new one gets 429.")
    job_max_attempts: int = Field(
        default=3, ge=1, description="How many times a job may lose its worker before it is `failed`."
    )
    job_lease_seconds: float = Field(
        default=15, ge=1, le=3600, description="The silence after which a job's worker is taken for dead."
    )
    job_retention_seconds: float = Field(
        default=7 * 24 * 3600, gt=0, description="How long a job is kept after it ends."
    )
    worker_metrics_port: int | None = Field(
        default=None, ge=1, le=65535, description="A port on `GRG_HOST` where `grg worker` serves its metrics."
    )

    @field_validator("database_url")
    @classmethod
    def _is_a_database(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith((*POSTGRESQL_SCHEMES, "sqlite:///")):
            raise ValueError("must start with postgresql:// or sqlite:///")
        return url

    @field_validator("broker_url")
    @classmethod
    def _is_redis(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(REDIS_SCHEMES):
            raise ValueError("must start with redis:// or rediss://")
        return url

    @model_validator(mode="after")
    def _cluster_shares_a_database(self) -> Self:
        database = self.database_url.get_secret_value() if self.database_url else ""
        if self.broker_url and not database.startswith(POSTGRESQL_SCHEMES):
            raise ValueError("GRG_BROKER_URL needs GRG_DATABASE_URL to name the PostgreSQL database of the cluster")
        return self
