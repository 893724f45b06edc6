"""Schemathesis sends each route what the schema allows, and what it does not."""

import schemathesis
from hypothesis import HealthCheck, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.support.problems import TANK
from tests.support.schema import DOCUMENT

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]
# Walking a problem's every boundary takes 1,600 requests. These share their reader with /v1/solve, which is walked.
WALKED_ELSEWHERE = ["solve_stream", "validate", "submit_job"]
CONFIGURATION = {
    "seed": 0,
    "operations": [{"include-operation-id": WALKED_ELSEWHERE, "phases": {"coverage": {"enabled": False}}}],
}
SCHEMA = schemathesis.openapi.from_dict(DOCUMENT, config=schemathesis.Config.from_dict(CONFIGURATION))


@SCHEMA.parametrize()
@settings(max_examples=15, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
def test_no_answer_is_a_server_error_or_off_the_schema(case, server):
    # A generated problem is next to never valid, nor a generated id a job's, so both get some help.
    if isinstance(case.body, dict) and isinstance(case.body.get("options"), dict):
        case.body = TANK | {"options": case.body["options"] | {"time_limit": 0.05}}
    case.call_and_validate(base_url=server.url, checks=CHECKS, timeout=60)
    if "id" in (case.path_parameters or {}):
        case.path_parameters = {"id": server.client.post("/v1/jobs", json=TANK).json()["id"]}
        case.call_and_validate(base_url=server.url, checks=CHECKS, timeout=60)
