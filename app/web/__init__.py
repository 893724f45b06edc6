"""The playground: a static page that solves through the public routes."""

from app.web.routes import router

__all__ = ["router"]
