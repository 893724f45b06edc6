"""Checking real answers against the committed OpenAPI document."""

import json
from pathlib import Path
from typing import Any

import httpx
import jsonschema

DOCUMENT = json.loads((Path(__file__).parents[2] / "openapi/openapi.json").read_bytes())


def assert_matches(name: str, value: Any) -> None:
    """`value` is valid under the named schema, and has no member that the schema leaves out."""
    schema = {"$ref": f"#/components/schemas/{name}", "unevaluatedProperties": False, **DOCUMENT}
    jsonschema.Draft202012Validator(schema).validate(value)


def refusal(response: httpx.Response, status: int) -> dict[str, Any]:
    """The body of an error response, once its form has been checked."""
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert ("retry-after" in response.headers) == (status in (429, 503))
    error = response.json()
    assert_matches("Error", error)
    assert error["status"] == status
    return error
