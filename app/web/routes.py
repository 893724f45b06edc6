"""Serve the playground's files and its gallery of examples, and read its tables."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Request, Response
from fastapi.staticfiles import StaticFiles

from app.errors import ApiError
from app.http.hangups import until_hang_up
from app.service import owner_of
from app.web.tables.choices import TableChoices

_HERE = Path(__file__).parent
# A wheel carries the examples inside this package; a checkout has them at its top.
_EXAMPLES = _HERE / "examples" if (_HERE / "examples").is_dir() else _HERE.parents[1] / "examples"

_HEADERS = {
    # Files keep their names across releases, so a browser must ask before it reuses one.
    "Cache-Control": "no-cache",
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}

_page_files = StaticFiles(directory=_HERE / "static")
_example_files = StaticFiles(directory=_EXAMPLES)

_MOST_TABLE_BYTES = 8 * 2**20
# One table at a time, so that reading them cannot crowd out the event loop.
_table_reader = ThreadPoolExecutor(1, "tables")

router = APIRouter(include_in_schema=False)


async def _send(files: StaticFiles, path: str, request: Request) -> Response:
    response = await files.get_response(path, request.scope)
    response.headers.update(_HEADERS)
    return response


@cache
def _gallery() -> list[dict[str, str]]:
    entries = [
        {"name": path.stem, "title": json.loads(path.read_bytes())["title"]} for path in _EXAMPLES.glob("*.json")
    ]
    return sorted(entries, key=lambda entry: entry["title"])


@router.api_route("/", methods=["GET", "HEAD"])
async def page(request: Request) -> Response:
    return await _send(_page_files, "index.html", request)


@router.get("/playground/examples")
def gallery() -> list[dict[str, str]]:
    return _gallery()


@router.get("/playground/examples/{name}.json")
async def example(name: str, request: Request) -> Response:
    return await _send(_example_files, f"{name}.json", request)


def _table_as_json(data: bytes, choices: TableChoices) -> bytes:
    # A service that is sent no table does not pay for loading the libraries.
    from app.web.tables.reading import read_table

    return orjson.dumps(read_table(data, choices))


@router.post("/playground/table")
async def table(request: Request, choices: Annotated[TableChoices, Query()]) -> Response:
    await owner_of(request)
    data = await request.body()
    if len(data) > _MOST_TABLE_BYTES:
        raise ApiError(413, f"The playground reads tables of up to {_MOST_TABLE_BYTES // 2**20} MB.")
    async with until_hang_up(request.receive):
        answer = await asyncio.wrap_future(_table_reader.submit(_table_as_json, data, choices))
    return Response(answer, media_type="application/json")


@router.get("/playground/{path:path}")
async def page_file(path: str, request: Request) -> Response:
    return await _send(_page_files, path, request)
