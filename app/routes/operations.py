"""What supervisors and monitors ask. None of it needs a key."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from app.errors import NO_WORKERS, SHUTTING_DOWN, ApiError
from app.http.errors import error_responses
from app.schemas.health import Health
from app.service import service_of

router = APIRouter(tags=["Operations"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", summary="Is the service alive?", responses=error_responses(503))
async def health(request: Request) -> Health:
    """Answers as soon as the service listens, and however busy the workers are. 503 if no worker can be started."""
    if service_of(request).pool.broken:
        raise ApiError(503, NO_WORKERS)
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", summary="Can the service solve?", responses=error_responses(503))
async def readiness(request: Request) -> Health:
    """503 until the workers are warm, while none is alive, and once shutdown has begun."""
    service = service_of(request)
    if not service.pool.ready:
        raise ApiError(503, SHUTTING_DOWN if service.draining.is_set() else "Workers are warming up.")
    return Health(status="ok")


@router.get("/metrics", summary="Prometheus metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> Response:
    """Queue depth, busy workers, durations and informs, in the Prometheus text format."""
    return Response(generate_latest(service_of(request).metrics.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
