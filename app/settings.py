"""The service's settings, each read from `GRG_` and the field's name in capitals."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.errors import StartupError
from app.machine import memory_limit, usable_cpus
from app.quota import Quota
from solver.base.limits import Limits


def _split(value: Any) -> Any:
    """Read `a,b`, `a b` and `["a", "b"]` alike."""
    if not isinstance(value, str):
        return value
    if re.fullmatch(r'\s*\[\s*(".*")?\s*\]\s*', value, re.DOTALL):
        return re.findall(r'"([^"]+)"', value)
    return value.replace(",", " ").split()


def _within_memory(usual: int, share: float) -> int:
    return int(min(usual, share * memory_limit()))


class EnvironmentSettings(BaseSettings):
    """What every settings class shares. A refused value is never echoed, since it may be a secret."""

    model_config = SettingsConfigDict(
        env_prefix="GRG_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True, allow_inf_nan=False
    )


class Settings(EnvironmentSettings):
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    root_path: str = Field(default="", pattern=r"^[A-Za-z0-9._~/-]*$")
    workers: int = Field(default_factory=usable_cpus, ge=1)

    api_keys: Annotated[tuple[SecretStr, ...], NoDecode, BeforeValidator(_split)] = ()
    cors_origins: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)] = ()
    allowed_hosts: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)] = ()

    max_body_bytes: int = Field(default=Limits.max_body_bytes, ge=1)
    max_variables: int = Field(default=Limits.max_variables, ge=1)
    max_rows: int = Field(default=Limits.max_rows, ge=1)
    max_nesting: int = Field(default=Limits.max_nesting, ge=1)
    max_elements: int = Field(default=Limits.max_elements, ge=1)
    max_starts: int = Field(default=Limits.max_starts, ge=1)
    max_scenarios: int = Field(default=Limits.max_scenarios, ge=1)
    max_time_limit: float = Field(default=Limits.max_time_limit, gt=0)
    max_worker_bytes: int = Field(default_factory=lambda: _within_memory(4 * 2**30, 3 / 4), ge=1)
    max_waiting_requests: int = Field(default=256, ge=0)
    max_buffered_bytes: int = Field(default_factory=lambda: _within_memory(2**30, 1 / 4), ge=1)
    max_connections: int = Field(default=8192, ge=1)
    reserved_share: float = Field(default=0.25, ge=0, le=1)
    max_header_bytes: int = Field(default=64 * 2**10, ge=1024)
    max_header_seconds: float = Field(default=20.0, gt=0)
    max_upload_pause_seconds: float = Field(default=60.0, gt=0)
    max_upload_seconds: float = Field(default=600.0, gt=0)
    max_write_seconds: float = Field(default=60.0, gt=0)

    stop_grace_seconds: float = Field(default=1.0, gt=0)
    shutdown_grace_seconds: float = Field(default=5.0, ge=0)
    heartbeat_seconds: float = Field(default=10.0, gt=0)

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    @model_validator(mode="after")
    def _not_open_by_mistake(self) -> Self:
        # As "$FIRST,$SECOND" would leave it, with neither variable set.
        if "api_keys" in self.model_fields_set and not self.api_keys:
            raise ValueError("GRG_API_KEYS: holds no key. Unset it to serve without keys")
        return self

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _any_case(cls, value: str) -> str:
        return value.lower()

    @model_validator(mode="before")
    @classmethod
    def _port_of_the_platform(cls, given: dict[str, Any]) -> dict[str, Any]:
        # Kubernetes sets GRG_PORT=tcp://ADDRESS:PORT in every pod if there is a Service named grg.
        if "port" in given and not str(given["port"]).startswith("tcp://"):
            return given
        # Hosting platforms name the port in PORT. Whatever else that holds is meant for another program.
        offered = os.environ.get("PORT", "").strip()
        is_port = offered.isdecimal() and int(offered) <= 65535
        return given | {"port": offered if is_port else cls.model_fields["port"].default}

    @field_validator("root_path")
    @classmethod
    def _one_leading_slash(cls, path: str) -> str:
        return f"/{path.strip('/')}".rstrip("/")

    @field_validator("cors_origins", "allowed_hosts")
    @classmethod
    def _as_browsers_send_them(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name.lower().rstrip("/") for name in names)

    def quota(self, limit: int) -> Quota:
        keys = len(set(self.api_keys))
        return Quota(limit, math.ceil(limit * self.reserved_share / keys) if keys else 0)

    @property
    def limits(self) -> Limits:
        return Limits(**{limit.name: getattr(self, limit.name) for limit in fields(Limits)})


@contextmanager
def readable_settings_errors() -> Iterator[None]:
    """Name the variable and what is wrong with it, in one line."""
    try:
        yield
    except ValidationError as error:
        reasons = [
            "".join(f"GRG_{str(field).upper()}: " for field in item["loc"][:1])
            + item["msg"].removeprefix("Value error, ")
            for item in error.errors()
        ]
        raise StartupError("; ".join(reasons)) from None
