"""What the requests in progress hold between them: connections, and the memory of their bodies and answers."""

import asyncio
from collections import Counter, deque

from starlette.types import ASGIApp, Receive, Scope, Send

from app.errors import ApiError
from app.http.errors import error_response
from app.keys import KeyRing
from app.quota import Quota
from app.settings import Settings

PROBES = ("/healthz", "/readyz", "/metrics")
# No more than a connection's own buffers hold, so the limit on connections covers it.
SMALL_BYTES = 64 * 2**10
_BEGUN_AT_ONCE = 8


class Usage:
    """An amount in use, in all and by owner. None is the owner of a request with no valid key."""

    def __init__(self, quota: Quota) -> None:
        self.quota = quota
        self._total = 0
        self._by_owner: Counter[str | None] = Counter()

    def has_room(self, owner: str | None, amount: int) -> bool:
        total = self._total + amount
        return self.quota.admits(total, self._by_owner[owner] + amount) if owner else total <= self.quota.limit

    def add(self, owner: str | None, amount: int) -> None:
        self._total += amount
        self._by_owner[owner] += amount


class Allowance:
    """One request's part of GRG_MAX_BUFFERED_BYTES. What cannot be had is a 429."""

    def __init__(self, memory: Usage, owner: str | None) -> None:
        self._memory = memory
        self._owner = owner
        self._body = self._answer = 0

    def require(self, size: int) -> None:
        if not self._memory.has_room(self._owner, size):
            limit = self._memory.quota.limit
            raise ApiError(429, f"Requests in progress would hold more than {limit:,} bytes (GRG_MAX_BUFFERED_BYTES).")

    def add_body(self, size: int) -> None:
        self.require(size)
        self._body += size
        self._memory.add(self._owner, size)

    def cover_answer(self, size: int) -> None:
        """Any room at all will do, so that no answer is too large ever to be given. Once covered, it may grow a bit."""
        if size > self._answer + SMALL_BYTES:
            self.require(1 - self._body - self._answer)
            self._memory.add(self._owner, size - self._answer)
            self._answer = size

    def give_back(self) -> None:
        self._memory.add(self._owner, -self._body - self._answer)
        self._body = self._answer = 0


def allowance_of(scope: Scope) -> Allowance:
    allowance: Allowance = scope["allowance"]
    return allowance


class _Pace:
    """Lets only a few requests begin in each turn of the event loop, so that a probe need not wait for a crowd."""

    def __init__(self) -> None:
        self._begun = 0
        self._waiting: deque[asyncio.Future[None]] = deque()

    async def wait(self) -> None:
        loop = asyncio.get_running_loop()
        if not self._begun:
            loop.call_soon(self._next_turn)
        if self._begun < _BEGUN_AT_ONCE:
            self._begun += 1
        else:
            self._waiting.append(turn := loop.create_future())
            await turn

    def _next_turn(self) -> None:
        self._begun = min(len(self._waiting), _BEGUN_AT_ONCE)
        for _ in range(self._begun):
            if not (turn := self._waiting.popleft()).cancelled():
                turn.set_result(None)
        if self._begun:
            asyncio.get_running_loop().call_soon(self._next_turn)


class Admission:
    def __init__(self, app: ASGIApp, settings: Settings, keys: KeyRing) -> None:
        self._app = app
        self._keys = keys
        self._pace = _Pace()
        self._requests = Usage(settings.quota(settings.max_connections))
        self._memory = Usage(settings.quota(max(settings.max_buffered_bytes, settings.max_body_bytes)))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        owner, is_probe = self._owner(scope), _is_probe(scope)
        if not self._requests.has_room(owner, 1) and not is_probe:
            detail = f"At most {self._requests.quota.limit:,} requests may be in progress (GRG_MAX_CONNECTIONS)."
            return await error_response(ApiError(503, detail, headers={"Connection": "close"}))(scope, receive, send)
        allowance = scope["allowance"] = Allowance(self._memory, owner)
        self._requests.add(owner, 1)
        try:
            if not is_probe:
                await self._pace.wait()
            await self._app(scope, receive, send)
        finally:
            self._requests.add(owner, -1)
            allowance.give_back()

    def _owner(self, scope: Scope) -> str | None:
        offered = next((value for name, value in scope["headers"] if name == b"authorization"), b"")
        try:
            return self._keys.owner(offered.decode("latin-1"))
        except ApiError:
            return None


def _is_probe(scope: Scope) -> bool:
    return scope["path"].removeprefix(scope.get("root_path", "")) in PROBES
