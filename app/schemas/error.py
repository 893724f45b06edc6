"""An error, as RFC 9457 lays it out."""

from pydantic import BaseModel, Field

from app.schemas.problem import Absent


class Fault(BaseModel):
    """One thing that is wrong with a request."""

    pointer: str = Field(description="A JSON pointer into the body; empty for the whole.", examples=["/constraints/0"])
    message: str = Field(examples=["Unknown name 'hieght'. Did you mean 'height'?"])
    column: int | Absent = Field(None, description="Within a formula, counted from 1.", examples=[5])


class Error(BaseModel):
    """Why a request was refused, or failed."""

    type: str = Field(examples=["about:blank"])
    title: str = Field(description="The name of the status.", examples=["Unprocessable Entity"])
    status: int = Field(description="The HTTP status.", examples=[422])
    detail: str = Field(description="The cause, for a person to read.")
    inform: int | Absent = Field(None, description="-1, with status 422.", examples=[-1])
    errors: list[Fault] | Absent = Field(None, description="Always there with status 422.")
