"""A .nl file on each route that takes a problem."""

import gzip
import json

import pytest

from tests.support.nl import DISC, DISC_BEST, binary
from tests.support.problems import TANK


@pytest.mark.parametrize("body", [DISC, gzip.compress(binary(DISC))], ids=["text", "binary in gzip"])
def test_options_come_from_the_query_string(server, body):
    def post(path, **headers):
        return server.client.post(f"/v1/{path}?time_limit=10&EPSTOP=1e-7", content=body, headers=headers)

    streamed = json.loads(post("solve/stream", Accept="application/x-ndjson").text.splitlines()[-1])["data"]
    job = server.client.get(post("jobs").headers["Location"], params={"wait": 60}).json()
    results = [post("solve").json(), streamed, job["result"]]
    assert [result["objective"] for result in results] == pytest.approx([DISC_BEST] * 3)
    for answer in [*results, post("validate").json()]:
        assert (answer["title"], answer["options"]["time_limit"], answer["options"]["epstop"]) == ("small", 10, 1e-7)


def test_refusals_name_their_cause(server):
    misspelt = server.client.post("/v1/jobs?time_limt=10", content=DISC)
    assert (misspelt.status_code, misspelt.json()["errors"][0]["pointer"]) == (422, "/options/time_limt")
    flattened = server.client.post("/v1/solve", content=DISC.replace(b"\n", b""))
    assert flattened.status_code == 400
    assert "--data-binary" in flattened.json()["detail"]


def test_other_options_make_another_job(server):
    def submit(query):
        return server.client.post(f"/v1/jobs?{query}", content=DISC, headers={"Idempotency-Key": "disc"})

    assert submit("seed=1").json()["id"] == submit("seed=1").json()["id"]
    assert submit("seed=2").status_code == 409


def test_json_has_no_use_for_the_query_string(server):
    assert server.client.post("/v1/solve?limser=0&_=123", json=TANK).json()["inform"] == 0
