"""Redis as it is hosted: with a password, over TLS, and beside other applications."""

from urllib.parse import quote

import pytest
from structlog.testing import capture_logs

from app.errors import StartupError
from tests.app.jobs.backing import PASSWORD, make_certificate, require_cluster, running_redis
from tests.support.server import free_port

pytestmark = pytest.mark.anyio


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    require_cluster()
    certificate, key = make_certificate(tmp_path_factory.mktemp("redis"))
    port = free_port()
    tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    with running_redis("--requirepass", PASSWORD, *tls) as redis:
        names = {"raw": PASSWORD, "escaped": quote(PASSWORD, safe=""), "certificate": certificate}
        yield lambda template: template.format(plain=redis.port, tls=port, **names)


@pytest.mark.parametrize(
    "template",
    [
        "redis://:{raw}@127.0.0.1:{plain}/1",
        "redis://default:{escaped}@127.0.0.1:{plain}/1",
        "rediss://:{escaped}@localhost:{tls}/1?ssl_ca_certs={certificate}",
        "rediss://:{escaped}@127.0.0.1:{tls}/1?ssl_cert_reqs=none",
    ],
)
async def test_messages_reach_our_redis_whatever_celery_is_told(url, template, monkeypatch):
    from redis import Redis

    from app.cluster.broker import QUEUE, Notifier, check_broker

    for name in ("BROKER_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        monkeypatch.setenv(f"CELERY_{name}", url("redis://:{escaped}@127.0.0.1:{plain}/2"))
    check_broker(url(template))
    notifier = Notifier(url(template))
    await notifier.dispatch(3)
    notifier.close()

    with Redis(port=int(url("{plain}")), password=PASSWORD, db=1) as redis:
        assert redis.llen(QUEUE) == 3
        redis.flushall()


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        ("rediss://:{escaped}@localhost:{tls}", "self.signed certificate"),
        ("rediss://:{escaped}@127.0.0.1:{tls}?ssl_ca_certs={certificate}", "mismatch"),
        ("rediss://:{escaped}@localhost:{tls}?ssl_cert_reqs=perhaps", "perhaps"),
        ("redis://:{escaped}x@127.0.0.1:{plain}", "invalid username-password"),
        ("redis://127.0.0.1:{plain}", "(?i)authenticat"),
        ("redis://:{escaped}@127.0.0.1:{plain}/99", "out of range"),
        ("redis://:{escaped}@127.0.0.1:{plain}/jobs", "must look like"),
        ("redis://:{escaped}@127.0.0.1:port", "must look like"),
    ],
)
def test_a_mistake_stops_the_start_and_is_named_without_the_password(url, template, cause):
    from app.cluster.broker import check_broker

    with pytest.raises(StartupError, match=cause) as caught:
        check_broker(url(template))
    assert "hunter2" not in str(caught.value)


@pytest.mark.usefixtures("url")
def test_a_redis_that_is_away_does_not_stop_the_start():
    from app.cluster.broker import check_broker

    with running_redis() as redis, capture_logs() as entries:
        redis.kill()
        check_broker(redis.url)
    assert [entry["log_level"] for entry in entries] == ["warning"]
