import re

import pytest

from tests.support.problems import TRIVIAL


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_probes_answer(server, path):
    assert server.client.get(path).json() == {"status": "ok"}
    assert server.client.head(path).status_code == 200


def test_metrics_count_solves_and_requests(server):
    samples = [
        'grg_solves_total{inform="0"}',
        "grg_solve_duration_seconds_count",
        'grg_request_duration_seconds_count{method="POST",route="/v1/solve",status="200"}',
    ]
    before = [server.metric(sample) for sample in samples]
    server.client.post("/v1/solve", json=TRIVIAL)
    assert [server.metric(sample) for sample in samples] == [count + 1 for count in before]


def test_a_client_cannot_invent_labels(server):
    server.client.request("PURGE", "/made-up-path")
    assert not re.search("made-up|PURGE", server.client.get("/metrics").text)


def test_the_schema_browser_is_served_whole_from_here(guarded):
    page = guarded.client.get("/grg/docs")
    addresses = re.findall(r'(?:src|href)="([^"]+)"', page.text)
    assert len(addresses) == 3
    assert "://" not in page.text
    for address in addresses:
        assert guarded.client.get(page.url.join(address)).status_code == 200
