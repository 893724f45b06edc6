"""GRG_BROKER_URL as Kombu must be given it."""

import re
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from app.errors import StartupError
from app.jobs.urls import split_url


def kombu_url(url: str) -> str:
    scheme, user, password, rest = split_url(url)
    try:
        parts = urlsplit(f"//{rest}")
        is_sound = parts.port != 0 and re.fullmatch(r"/?\d*", parts.path)
    except ValueError:
        is_sound = False
    if not is_sound:
        raise StartupError("GRG_BROKER_URL: must look like redis://USER:PASSWORD@HOST:PORT/NUMBER")
    query = dict(parse_qsl(parts.query))
    # Left to itself, Kombu takes any certificate.
    if scheme == "rediss" and "required" in query.setdefault("ssl_cert_reqs", "required").lower():
        query.setdefault("ssl_check_hostname", "true")
    credentials = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user or password else ""
    return f"{scheme}://{credentials}{parts.netloc}{parts.path}?{urlencode(query)}".rstrip("?")
