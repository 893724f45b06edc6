"""What a stream carries."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field, Json, RootModel

from app.schemas.error import Error
from app.schemas.problem import Absent
from app.schemas.result import Iteration, Result


class _Event(BaseModel):
    id: int | Absent = Field(None, description="In a job's stream, the position to resume from.")


class IterationEvent(_Event):
    event: Literal["iteration"]
    data: Iteration


class ResultEvent(_Event):
    event: Literal["result"]
    data: Result


class ErrorEvent(_Event):
    event: Literal["error"]
    data: Error


class StreamEvent(RootModel[Annotated[IterationEvent | ResultEvent | ErrorEvent, Field(discriminator="event")]]):
    """One line of NDJSON."""


class ServerSentEvent(BaseModel):
    """The fields of one Server-Sent Event."""

    event: Literal["iteration", "result", "error"]
    data: Json[Iteration | Result | Error]
    id: str | Absent = Field(None, description="In a job's stream, the position to resume from.")
