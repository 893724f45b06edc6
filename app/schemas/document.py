"""The OpenAPI document: what FastAPI finds in the routes, and the schemas that it cannot see there."""

from collections.abc import Sequence
from importlib import metadata
from typing import Any

from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import GenerateJsonSchema, models_json_schema
from starlette.routing import BaseRoute

from app.schemas.events import ServerSentEvent, StreamEvent
from app.schemas.problem import Lsgrg2Problem, Problem

_DESCRIPTION = """\
Solves nonlinear programs by the Generalized Reduced Gradient method. Post variables and formulas as JSON, and get back
the optimum, its multipliers and a report.

A solve answers 200 whatever its outcome, which `inform` gives. Errors are `application/problem+json`.
"""
_TAGS = [
    {"name": "Solving", "description": "Answers while the client waits. Nothing is stored."},
    {"name": "Jobs", "description": "Solves that are stored, and outlive both the connection and the service."},
    {"name": "Operations", "description": "For supervisors and monitors."},
]
_BEARER = {"type": "http", "scheme": "bearer", "description": "One of `GRG_API_KEYS`, if the service has any."}
# FastAPI adds its own shape of 422 to any route with a parameter. This service never sends it.
_FRAMEWORK_ERRORS = ("HTTPValidationError", "ValidationError")


class _WithoutNullDefaults(GenerateJsonSchema):
    """`None` only marks a field as optional here, and a generated client would send it."""

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return {
            key: value for key, value in super().default_schema(schema).items() if (key, value) != ("default", None)
        }


def describe(routes: Sequence[BaseRoute]) -> dict[str, Any]:
    version = metadata.version("grg-service")
    document = get_openapi(title="grg-service", version=version, description=_DESCRIPTION, routes=routes, tags=_TAGS)
    _, unseen = models_json_schema(
        [(model, "validation") for model in (Problem, Lsgrg2Problem, StreamEvent, ServerSentEvent)],
        ref_template="#/components/schemas/{model}",
        schema_generator=_WithoutNullDefaults,
    )
    schemas = unseen["$defs"] | document["components"]["schemas"]
    document["components"] = {
        "schemas": {name: _tidied(schemas[name]) for name in sorted(schemas) if name not in _FRAMEWORK_ERRORS},
        "securitySchemes": {"apiKey": _BEARER},
    }
    for path, operations in document["paths"].items():
        for operation in operations.values():
            if "application/json" in operation["responses"].get("422", {}).get("content", {}):
                del operation["responses"]["422"]
            if path.startswith("/v1/"):
                operation["security"] = [{"apiKey": []}, {}]
    return document


def _tidied(schema: dict[str, Any]) -> dict[str, Any]:
    """Drop the titles that pydantic makes of field names: generators would name types after them, and collide."""
    for member in schema.get("properties", {}).values():
        member.pop("title", None)
    return schema
