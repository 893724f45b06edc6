"""Keeps other sites' pages from using the service through a visitor's browser.

CORS only hides a response. A form, or a fetch of type text/plain, is sent regardless and would start work.
"""

import ipaddress
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.errors import ApiError
from app.http.errors import error_response
from app.settings import Settings

# Nobody can register a name under these in the public DNS.
_PRIVATE_SUFFIXES = (".localhost", ".local", ".internal", ".home.arpa")
_FORWARDING = ("forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto", "x-real-ip")


class OriginGuard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (reason := self._objection(scope)):
            await error_response(ApiError(403, reason))(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _objection(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        if scope["method"] not in ("GET", "HEAD") and self._is_foreign(headers):
            return "A page from another origin may not do this, unless GRG_CORS_ORIGINS lists that origin."
        if self._is_wrong_host(headers, *scope["server"]):
            return "This host name is not one of the service's own. If it should be, add it to GRG_ALLOWED_HOSTS."
        return None

    def _is_foreign(self, headers: Headers) -> bool:
        origin, listed = headers.get("origin", "").lower(), self._settings.cors_origins
        if origin in listed or "*" in listed:
            return False
        # The browser's own verdict holds even behind a proxy that rewrites Host.
        if site := headers.get("sec-fetch-site"):
            return site not in ("same-origin", "none")
        own_hosts = (headers.get("host", "").lower(), headers.get("x-forwarded-host", "").lower())
        return bool(origin) and (origin.partition("://")[2] or None) not in own_hosts

    def _is_wrong_host(self, headers: Headers, own_address: str, own_port: int) -> bool:
        """DNS rebinding: a page whose public name now resolves to this service counts as the same origin."""
        allowed = self._settings.allowed_hosts
        if self._settings.api_keys and not allowed:
            return False
        try:
            host = urlsplit(f"//{headers.get('host', '')}")
            name, port = host.hostname or "", host.port or 80
        except ValueError:
            return True
        if _is_private(name) or name in allowed or "*" in allowed:
            return False
        if allowed:
            return True
        # A page can set most headers, but not the port in Host: a browser that came straight here names ours.
        if self._settings.host not in ("0.0.0.0", "::") and ipaddress.ip_address(own_address).is_loopback:
            return port == own_port or not any(header in headers for header in _FORWARDING)
        return port == own_port and _may_be_rebound(headers)


def _may_be_rebound(headers: Headers) -> bool:
    """Only a browser can be, and only over plain HTTP, where it sends no Sec-Fetch and no page can add one.

    A page can disguise User-Agent, but the browser still names its languages.
    """
    from_browser = "origin" in headers or "accept-language" in headers or "Mozilla/" in headers.get("user-agent", "")
    return from_browser and "sec-fetch-site" not in headers and "sec-fetch-mode" not in headers


def _is_private(name: str) -> bool:
    with suppress(ValueError):
        ipaddress.ip_address(name)
        return True
    return "." not in name or name.endswith(_PRIVATE_SUFFIXES)
