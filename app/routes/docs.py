"""The OpenAPI schema and its browser, which loads nothing from elsewhere."""

from importlib.resources import files

from fastapi import APIRouter, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

router = APIRouter(include_in_schema=False)

_assets = StaticFiles(directory=str(files("fastapi_offline") / "static"))


@router.get("/openapi.json")
async def schema(request: Request) -> Response:
    prefix = request.scope["root_path"]
    return JSONResponse(request.app.openapi() | ({"servers": [{"url": prefix}]} if prefix else {}))


@router.get("/docs")
async def browser() -> Response:
    # Relative addresses hold under any path prefix. The validator is a service on the internet.
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title="grg-service API",
        swagger_js_url="docs/swagger-ui-bundle.js",
        swagger_css_url="docs/swagger-ui.css",
        swagger_favicon_url="docs/favicon.png",
        swagger_ui_parameters={"validatorUrl": None},
    )


@router.get("/docs/{name}")
async def asset(name: str, request: Request) -> Response:
    return await _assets.get_response(name, request.scope)
