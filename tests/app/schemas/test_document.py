import json
from pathlib import Path

import jsonschema
import pytest

from app.schemas.problem import EXAMPLES, PROBLEM_BODY
from solver.options import DECLARATIONS
from tests.support.schema import DOCUMENT

FILES = sorted((Path(__file__).parents[3] / "examples").glob("*.json"))
OPERATIONS = [operation for methods in DOCUMENT["paths"].values() for operation in methods.values()]


def test_the_committed_document_is_the_one_served(server):
    assert server.client.get("/openapi.json").json() == DOCUMENT, "run scripts/openapi"


def test_every_operation_is_named_and_described():
    assert len({operation["operationId"] for operation in OPERATIONS}) == len(OPERATIONS)
    for operation in OPERATIONS:
        assert operation["summary"]
        assert operation["description"]
        assert set(operation["tags"]) <= {tag["name"] for tag in DOCUMENT["tags"]}


def test_every_error_is_typed_as_problem_json():
    for operation in OPERATIONS:
        for status, response in operation["responses"].items():
            assert status < "400" or list(response["content"]) == ["application/problem+json"]


def test_options_are_all_there_and_a_generated_client_names_none_unasked():
    options = DOCUMENT["components"]["schemas"]["Options"]["properties"]
    assert list(options) == [declaration.name for declaration in DECLARATIONS.values()]
    assert not any("default" in option for option in options.values())


@pytest.mark.parametrize(
    "problem",
    [example["value"] for example in EXAMPLES.values()] + [json.loads(path.read_bytes()) for path in FILES],
    ids=[*EXAMPLES, *(path.name for path in FILES)],
)
def test_the_examples_fit_the_request_schema(problem):
    schema = PROBLEM_BODY["requestBody"]["content"]["application/json"]["schema"]
    jsonschema.Draft202012Validator(schema | DOCUMENT).validate(problem)
