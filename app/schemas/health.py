"""The answer to a probe."""

from typing import Literal

from pydantic import BaseModel


class Health(BaseModel):
    """All is well. Anything else is an error response."""

    status: Literal["ok"]
