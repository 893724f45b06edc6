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


def test_a_table_is_read_as_the_query_says(server: Server) -> None:
    table = server.client.post("/playground/table?separator=comma&headings=0", content=b"1,5\n2,5").json()
    assert [column["values"] for column in table["columns"]] == [[1, 2], [5, 5]]


@pytest.mark.parametrize(
    ("query", "body", "status"),
    [("", b"", 400), ("?encoding=rot13", b"1", 422), ("", b"1" * 9 * 2**20, 413)],
    ids=range(3),
)
def test_a_table_that_cannot_be_read_is_refused(server: Server, query: str, body: bytes, status: int) -> None:
    response = server.client.post(f"/playground/table{query}", content=body)
    assert (response.status_code, response.headers["Content-Type"]) == (status, "application/problem+json")
