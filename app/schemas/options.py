"""Options, generated from the solver's declarations."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema, create_model

from solver.options import DECLARATIONS, Declaration


class OptionDescription(BaseModel):
    """One option that a problem may name."""

    name: str
    type: Literal["number", "integer", "flag", "choice"]
    range: str = Field(description="The values that it takes, in words.")
    default: int | float | str
    meaning: str
    derived: str | None = Field(description="The rule for a default that depends on the problem or another option.")
    minimum: float | None
    above: float | None = Field(description="A minimum that is itself excluded.")
    maximum: float | None
    choices: list[str] | None


def _schema(option: Declaration) -> dict[str, Any]:
    if option.kind == "choice":
        return {"type": "string", "enum": list(option.choices)} if option.choices else {"type": "string"}
    if option.kind == "flag":
        return {"anyOf": [{"type": "boolean"}, {"type": "integer", "minimum": 0, "maximum": 1}]}
    limits = {"minimum": option.minimum, "exclusiveMinimum": option.above, "maximum": option.maximum}
    return {"type": option.kind} | {keyword: limit for keyword, limit in limits.items() if limit is not None}


def _field(option: Declaration) -> Any:
    # The default is only told in words. Generated clients send a schema's defaults, and naming an option has effects.
    default = option.derived or (int(option.default) if option.kind == "flag" else option.default)
    description = f"{option.meaning} Default: {default}."
    return Annotated[Any, WithJsonSchema(_schema(option))], Field(None, description=description)


Options = create_model(
    "Options",
    __doc__="Solver options, in any letter case. One that is named is obeyed to the letter.",
    __config__=ConfigDict(extra="forbid"),
    **{option.name: _field(option) for option in DECLARATIONS.values()},
)
