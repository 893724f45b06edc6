"""The user and password in a server's URL, which people paste in as they are."""

import re
from typing import NamedTuple
from urllib.parse import unquote

# The look-ahead spares host:5432/db?user=me@server, whose `@` is in the query.
_URL = re.compile(r"([\w+]+)://(?:(?![^@]*:\d+/[^@?]*\?\w+=)([^:/]*)(?::([^@]*(?:@[^@/?]*)*))?@)?(.*)", re.DOTALL)


class ServerUrl(NamedTuple):
    scheme: str
    user: str
    password: str
    rest: str  # From the host on. An error may quote it.


def split_url(url: str) -> ServerUrl:
    """A password may hold `/`, `?`, `#` or `@` unescaped, where a strict reader would take part of it for the host."""
    found = _URL.fullmatch(url.strip())
    assert found, "the settings have checked the scheme"
    scheme, user, password, rest = found.groups(default="")
    return ServerUrl(scheme, unquote(user), unquote(password), rest)
