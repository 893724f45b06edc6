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
SCHEMA = schemathesis.openapi.from_dict(DOCUMENT)
SEEDED = settings(
    max_examples=15, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)


@SCHEMA.parametrize()
@SEEDED
def test_no_answer_is_a_server_error_or_off_the_schema(case, server):
    case.call_and_validate(base_url=server.url, checks=CHECKS)


@SCHEMA.include(path_regex="^/v1/jobs/").parametrize()
@SEEDED
def test_nor_is_one_about_a_job_that_exists(case, server):
    job = server.client.post("/v1/jobs", json=TANK).json()
    case.path_parameters = {"id": job["id"]}
    case.call_and_validate(base_url=server.url, checks=CHECKS)
