import pytest

from tests.support.server import Server
from tests.support.tools import ROOT


def test_the_page_may_load_only_its_own_files(server: Server) -> None:
    response = server.client.get("/")
    assert response.headers["Content-Type"].startswith("text/html")
    assert response.headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")


def test_the_gallery_serves_the_example_files(server: Server) -> None:
    entries = server.client.get("/playground/examples").json()
    served = {
        entry["name"]: server.client.get(f"/playground/examples/{entry['name']}.json").content for entry in entries
    }
    assert served == {path.stem: path.read_bytes() for path in ROOT.glob("examples/*.json")}


def test_an_unchanged_file_is_not_sent_again(server: Server) -> None:
    tag = server.client.get("/playground/main.js").headers["ETag"]
    assert server.client.get("/playground/main.js", headers={"If-None-Match": tag}).status_code == 304


@pytest.mark.parametrize("path", ["absent.js", "editor", "%2e%2e/routes.py", "examples/absent.json", "%00", "a" * 300])
def test_anything_else_is_not_found(server: Server, path: str) -> None:
    response = server.client.get(f"/playground/{path}")
    assert (response.status_code, response.headers["Content-Type"]) == (404, "application/problem+json")
