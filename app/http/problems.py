"""The problem in a request."""

from starlette.requests import Request

from solver.reading.nl.preface import is_nl, with_preface


async def problem_of(request: Request) -> bytes:
    """A .nl file has no place for options, so those of the query string travel, and are stored, in front of it."""
    body = await request.body()
    if not (request.scope["query_string"] and is_nl(body)):
        return body
    return with_preface(body, {"options": {name.lower(): value for name, value in request.query_params.multi_items()}})
