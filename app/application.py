"""Puts the routes, the middleware and the workers together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from fastapi.routing import APIRoute
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware

from app import web
from app.http.admission import Admission
from app.http.answers import AnswerLimits
from app.http.bodies import BodyLimits
from app.http.errors import install_error_handlers
from app.http.observing import Observing
from app.http.origins import OriginGuard
from app.http.prefix import PathPrefix
from app.http.shortcut import Shortcut
from app.lifespan import serve_jobs
from app.routes import docs, jobs, operations, solve
from app.schemas.document import describe
from app.service import Service


def create_application(service: Service) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async with service.pool, serve_jobs(app):
            yield

    app = _Application(
        lifespan=lifespan,
        middleware=_middleware(service),
        openapi_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    install_error_handlers(app)
    for router in (solve.router, jobs.router, operations.router, docs.router, web.router):
        app.include_router(router)
    return app


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        self.openapi_schema = self.openapi_schema or describe(self.routes)
        return self.openapi_schema


def _middleware(service: Service) -> list[Middleware]:
    """Outermost first. What a setting does not ask for is left out, and costs a request nothing."""
    settings = service.settings
    stack = [Middleware(Observing, service.metrics), Middleware(OriginGuard, settings)]
    if settings.root_path:
        stack.append(Middleware(PathPrefix, settings.root_path))
    if settings.cors_origins:
        stack.append(
            Middleware(
                CORSMiddleware,
                allow_origins=settings.cors_origins,
                allow_methods=["GET", "POST", "DELETE"],
                allow_headers=["*"],
                expose_headers=["Location", "Retry-After", "X-Request-Id", "X-Solve-Id"],
            )
        )
    busiest = next(
        route for route in solve.router.routes if isinstance(route, APIRoute) and route.endpoint is solve.solve
    )
    limits = [Middleware(Admission, settings, service.keys), Middleware(BodyLimits, settings), Middleware(AnswerLimits)]
    return [*stack, *limits, Middleware(Shortcut, busiest)]
