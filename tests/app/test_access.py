import json

import pytest

from tests.support.problems import TRIVIAL, endless
from tests.support.schema import DOCUMENT, refusal
from tests.support.server import wait_for
from tests.support.streams import solving

KEYED = [(method, path) for path, methods in DOCUMENT["paths"].items() if path.startswith("/v1") for method in methods]


@pytest.mark.parametrize(("method", "path"), KEYED)
def test_every_v1_route_needs_a_key(guarded, method, path):
    path = path.replace("{", "").replace("}", "")
    refusal(guarded.client.request(method, path, json=TRIVIAL, headers={"Authorization": "Bearer third"}), 401)


@pytest.mark.parametrize("path", ["/", "/healthz", "/readyz", "/metrics", "/openapi.json", "/docs"])
def test_the_rest_needs_none(guarded, path):
    assert guarded.client.get(path, headers={"Authorization": ""}).status_code == 200


def test_a_key_cannot_cancel_the_solve_of_another(guarded):
    with solving(guarded.client, endless()) as (response, _):
        cancel = f"/v1/solve/{response.headers['x-solve-id']}/cancel"
        refusal(guarded.client.post(cancel, headers={"Authorization": "Bearer second-secret"}), 404)
        assert guarded.client.post(cancel).status_code == 204


def test_by_default_a_form_on_another_site_starts_nothing(server):
    form = {"Origin": "https://other.example", "Content-Type": "text/plain"}
    response = server.client.post("/v1/solve", content=json.dumps(TRIVIAL), headers=form)
    assert "GRG_CORS_ORIGINS" in refusal(response, 403)["detail"]
    assert "access-control-allow-origin" not in response.headers


def test_a_listed_origin_can_read_results_and_errors(guarded):
    origin = {"Origin": "https://app.example"}
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization"}
    responses = [
        guarded.client.options("/v1/solve", headers=origin | asking | {"Authorization": ""}),
        guarded.client.post("/v1/solve", json=TRIVIAL, headers=origin),
        guarded.client.post("/v1/solve", json={}, headers=origin),
    ]
    assert [response.status_code for response in responses] == [200, 200, 422]
    assert {response.headers["access-control-allow-origin"] for response in responses} == {"https://app.example"}


def test_the_preflight_of_an_unlisted_origin_is_refused(guarded):
    asking = {"Origin": "https://other.example", "Access-Control-Request-Method": "POST"}
    refusal(guarded.client.options("/v1/solve", headers=asking), 403)


def test_the_log_has_request_ids_and_neither_keys_nor_formulas(guarded):
    problem = TRIVIAL | {"objective": {"minimize": "trade_secret * x"}}
    response = guarded.client.post("/v1/solve?token=url-secret", json=problem, headers={"X-Request-Id": "trace-7"})
    assert response.headers["x-request-id"] == "trace-7"
    wait_for(lambda: "trace-7" in guarded.log)
    [entry] = [entry for entry in map(json.loads, guarded.log.splitlines()) if entry.get("request_id") == "trace-7"]
    assert (entry["method"], entry["path"], entry["status"]) == ("POST", "/grg/v1/solve", 422)
    assert "secret" not in guarded.log


def test_an_odd_request_id_is_replaced(server):
    assert server.client.get("/healthz", headers={"X-Request-Id": 'a" b'}).headers["x-request-id"].isalnum()
