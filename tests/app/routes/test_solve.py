import gzip
import json

import pytest

from app.schemas.problem import EXAMPLES
from solver.options import DECLARATIONS
from tests.support.problems import TANK, TANK_AREA, TRIVIAL, endless, valley
from tests.support.schema import assert_matches, refusal
from tests.support.streams import last_of, read_events, solving

ROUTES = ["/v1/solve", "/v1/solve/stream", "/v1/validate"]
INFEASIBLE = {"variables": [{"name": "x", "upper": 1}], "constraints": ["x^3 >= 8"]}
UNDEFINED = {"variables": [{"name": "x"}], "objective": {"minimize": "log(-1 - x^2)"}}


def test_a_problem_is_solved(server):
    result = server.client.post("/v1/solve", json=TANK).json()
    assert (result["inform"], result["objective"]) == (0, pytest.approx(TANK_AREA, abs=1e-3))
    assert result["values"]["h"] == pytest.approx(2 * result["values"]["r"], rel=1e-4)


@pytest.mark.parametrize(
    ("problem", "inform"),
    [
        *((example["value"], 0) for example in EXAMPLES.values()),
        (INFEASIBLE, 5),
        (UNDEFINED, -1),
        (TANK | {"options": {"multistart": 3, "report": 0}}, 0),
    ],
)
def test_every_outcome_is_a_200_that_the_schema_describes(server, problem, inform):
    result = server.client.post("/v1/solve", json=problem).raise_for_status().json()
    assert result["inform"] == inform
    assert_matches("Result", result)
    assert_matches("Validation", server.client.post("/v1/validate", json=problem).raise_for_status().json())


def test_validation_evaluates_the_start(server):
    validation = server.client.post("/v1/validate", json=TRIVIAL).json()
    assert (validation["n_variables"], validation["g"]) == (1, [10])


def test_options_are_listed(server):
    options = {option["name"]: option for option in server.client.get("/v1/options").json()}
    assert list(options) == [declaration.name for declaration in DECLARATIONS.values()]
    assert (options["limser"]["type"], options["limser"]["default"]) == ("integer", 10_000)


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (json.dumps(TRIVIAL).encode(), {"Content-Type": "application/x-www-form-urlencoded"}),
        (json.dumps(TRIVIAL).encode("utf-16"), {}),
        (gzip.compress(json.dumps(TRIVIAL).encode()), {"Content-Encoding": "gzip"}),
    ],
    ids=["curl's content type", "utf-16", "gzip"],
)
def test_a_body_is_read_however_it_was_sent(server, body, headers):
    assert server.client.post("/v1/solve", content=body, headers=headers).json()["x"] == [pytest.approx(3)]


@pytest.mark.parametrize("route", ROUTES)
def test_bad_input_is_an_error_response_with_its_place(server, route):
    assert "JSON" in refusal(server.client.post(route, content=b"{oops"), 400)["detail"]
    error = refusal(server.client.post(route, json=TRIVIAL | {"objective": {"minimize": "1 + sqr(x)"}}), 422)
    [fault] = error["errors"]
    assert (error["inform"], fault["pointer"], fault["column"]) == (-1, "/objective/minimize", 5)


def test_a_stream_has_every_iteration_and_then_the_same_result(server):
    events = list(read_events(response := server.client.post("/v1/solve/stream", json=valley(10))))
    assert response.headers["content-type"].startswith("text/event-stream")
    *iterations, result = events
    assert [event.name for event in events] == ["iteration"] * len(iterations) + ["result"]
    assert [event.data["iteration"] for event in iterations] == list(range(result.data["statistics"]["iterations"] + 1))
    assert result.data["x"] == server.client.post("/v1/solve", json=valley(10)).json()["x"]


def test_a_stream_can_be_lines_of_json(server):
    response = server.client.post("/v1/solve/stream", json=TANK, headers={"Accept": "application/x-ndjson"})
    lines = [json.loads(line) for line in response.content.splitlines()]
    assert response.headers["content-type"] == "application/x-ndjson"
    assert (lines[0]["event"], lines[-1]["event"]) == ("iteration", "result")
    assert_matches("Iteration", lines[0]["data"])
    for line in lines:
        assert_matches("StreamEvent", line)


def test_cancelling_a_stream_keeps_the_best_point(server):
    with solving(server.client, endless()) as (response, events):
        seen = next(events).data["objective"]
        cancel = f"/v1/solve/{response.headers['x-solve-id']}/cancel"
        assert server.client.post(cancel).status_code == 204
        result = last_of(events).data
    assert (result["inform"], len(result["x"])) == (11, 20_000)
    assert result["objective"] <= seen
    refusal(server.client.post(cancel), 404)


def test_the_time_limit_keeps_the_best_point(server):
    result = server.client.post("/v1/solve", json=endless(time_limit=0.3)).json()
    assert (result["inform"], len(result["x"])) == (10, 20_000)
