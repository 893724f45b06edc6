"""The playground: a static page that uses only the public routes."""

from app.web.routes import router

__all__ = ["router"]
