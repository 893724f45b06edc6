"""Bearer keys, and the owner that each stands for."""

import hashlib
import hmac
from collections.abc import Iterable

from app.errors import ApiError

ANONYMOUS = "anonymous"


class KeyRing:
    def __init__(self, keys: Iterable[str]) -> None:
        self._owners = [(_digest(key.encode()), _owner_name(key)) for key in keys]

    def owner(self, authorization: str | None) -> str:
        """The owner behind an `Authorization` header. Without keys, everyone is the same owner."""
        if not self._owners:
            return ANONYMOUS
        scheme, _, key = (authorization or "").partition(" ")
        if scheme.lower() != "bearer":
            raise unauthorized("This service needs an API key. Send the header 'Authorization: Bearer KEY'.")
        # Digests have one length and every one is compared, so the time taken tells nothing of any key.
        offered = _digest(key.strip().encode("latin-1"))
        matches = [owner for digest, owner in self._owners if hmac.compare_digest(digest, offered)]
        if not matches:
            raise unauthorized("The API key is not one that this service knows.")
        return matches[0]

    def knows(self, owner: str) -> bool:
        """Whether this owner's key is still in force."""
        return not self._owners or any(owner == known for _, known in self._owners)


def unauthorized(detail: str) -> ApiError:
    return ApiError(401, detail, headers={"WWW-Authenticate": "Bearer"})


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()


def _owner_name(key: str) -> str:
    """Stored with each job, so it must never change, and is slow to guess a key from."""
    return hashlib.pbkdf2_hmac("sha256", key.encode(), b"grg-service owner", 20_000, dklen=16).hex()
