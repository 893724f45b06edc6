"""Every refusal and failure, as RFC 9457 describes it. Free of the web framework, since workers raise these too."""

import json
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any

from solver.base.errors import Fault, InputError, TooLargeError, UnreadableError

PROBLEM_JSON = "application/problem+json"
SHUTTING_DOWN = "The service is shutting down."
NO_WORKERS = "No worker process could be started. The log says why."
_RETRY_SECONDS = 1


class ApiError(Exception):
    """Raised anywhere under a route, it becomes the response. A 429 or a 503 gets `Retry-After`."""

    def __init__(
        self, status: int, detail: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(status, detail, faults, headers)
        self.status = status
        self.detail = detail
        self.faults = faults or ([Fault("", detail)] if status == 422 else [])
        self.headers = {"Retry-After": str(_RETRY_SECONDS)} if status in (429, 503) else {}
        self.headers.update(headers or {})

    def __str__(self) -> str:
        return self.detail

    @classmethod
    def from_dict(cls, problem: Mapping[str, Any]) -> "ApiError":
        faults = [Fault(item["pointer"], item["message"], item.get("column")) for item in problem.get("errors", ())]
        return cls(HTTPStatus(problem["status"]).value, problem["detail"], faults)

    def to_dict(self) -> dict[str, Any]:
        title = HTTPStatus(self.status).phrase
        problem: dict[str, Any] = {"type": "about:blank", "title": title, "status": self.status, "detail": self.detail}
        if self.status == 422:
            problem["inform"] = -1
        if self.faults:
            problem["errors"] = [_described(fault) for fault in self.faults]
        return problem

    def to_json(self) -> bytes:
        # Escaped to ASCII, because a message may quote a lone surrogate from the request.
        return json.dumps(self.to_dict(), separators=(",", ":")).encode()


class WorkerLostError(ApiError):
    """The worker process died under the request. Another try may succeed."""


class StartupError(Exception):
    """The operator must mend something before the service can start. Shown as one line, with no traceback."""


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        raise ApiError(400, str(error), error.faults) from None
    except InputError as error:
        of_the_body = isinstance(error, TooLargeError) and "GRG_MAX_BODY_BYTES" in str(error)
        raise ApiError(413 if of_the_body else 422, str(error), error.faults) from None


def body_too_large(limit: int) -> ApiError:
    return ApiError(413, f"The body is larger than the limit of {limit:,} bytes (GRG_MAX_BODY_BYTES).")


def internal_error() -> ApiError:
    return ApiError(500, "The service failed through a fault of its own. Its log has the details.")


def trace_of(error: BaseException) -> str:
    """The traceback without the exception's message, which may quote a formula or a key."""
    return "".join(traceback.format_tb(error.__traceback__)) + type(error).__name__


def _described(fault: Fault) -> dict[str, Any]:
    place = {} if fault.column is None else {"column": fault.column}
    return {"pointer": fault.pointer, "message": fault.message, **place}
