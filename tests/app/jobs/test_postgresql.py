"""PostgreSQL as it is hosted: behind a pooler, over TLS, and with the URLs that providers hand out."""

import asyncio
from urllib.parse import quote

import pytest

from app.jobs import leases, store
from app.jobs.database import open_database
from app.jobs.settings import JobSettings
from tests.app.jobs.backing import PASSWORD, make_certificate
from tests.app.jobs.submissions import submit
from tests.app.jobs.test_database import refusal
from tests.support.tools import require_program

pytestmark = pytest.mark.anyio


@pytest.fixture
def url(postgresql, tmp_path, monkeypatch):
    """Fills in a template, on a machine whose system trusts the server's certificate."""
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("SSL_CERT_FILE", str(postgresql.certificate))
    place = postgresql.new_database().rpartition(":")[2]
    wrong, _ = make_certificate(tmp_path)
    names = {"place": place, "right": postgresql.certificate, "wrong": wrong, "raw": PASSWORD, "port": postgresql.port}
    return lambda template: template.format(
        guest=f"guest:{quote(PASSWORD, safe='')}", name=place.split("/")[1], **names
    )


@pytest.mark.parametrize(
    "template",
    [
        "postgres://{guest}@localhost:{place}?sslmode=require&channel_binding=require&connect_timeout=10",
        "postgresql://{guest}@localhost:{place}?sslrootcert=system",
        "postgresql://{guest}@localhost:{place}?sslmode=require&sslrootcert={right}",
        "postgresql://{guest}@localhost:{port},127.0.0.1:{place}?target_session_attrs=read-write",
        "postgresql://localhost:{place}?user=grg&application_name=grg@home",
        # These meant something to the first release that they do not to libpq.
        "postgresql+pg8000://{guest}@localhost:{place}?application_name=solver",
        "postgresql://guest:{raw}@localhost:{place}",
        "postgresql://{guest}@:{place}",
        "postgresql://{guest}@localhost:{place}?sslmode=verify-full",
        "postgresql://{guest}@127.0.0.1:{place}?sslmode=verify-ca",
    ],
)
async def test_a_url_opens(url, template):
    async with open_database(JobSettings(database_url=url(template))) as database:
        assert (await submit(database)).number == 1


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        ("postgresql://{guest}@localhost:{place}_absent", "does not exist"),
        ("postgresql://{guest}x@localhost:{place}", "authentication failed"),
        ("postgresql://{guest}@localhost:{place}?sslmode=always", "invalid sslmode"),
        ("postgresql://{guest}@localhost:{place}?colour=red", "colour"),
        ("postgresql://localhost:{place}?password=hunter2%", "malformed"),
        ("postgresql://{guest}@localhost:{place}?sslmode=require&sslrootcert={wrong}", "certificate verify failed"),
        ("postgresql://{guest}@127.0.0.1:{place}?sslrootcert=system", "does not match host name"),
    ],
)
async def test_a_url_that_fails_is_explained_without_its_password(url, template, cause):
    message = await refusal(JobSettings(database_url=url(template)))

    assert cause in message
    assert "hunter2" not in message


async def test_jobs_pass_through_a_pooler_and_leave_its_sessions_as_they_were(postgresql):
    def patience(connection):
        return connection.exec_driver_sql("SHOW idle_in_transaction_session_timeout").scalar()

    with postgresql.pooler(require_program("pgbouncer", "/usr/sbin/pgbouncer")) as port:
        url = postgresql.new_database().replace(f":{postgresql.port}/", f":{port}/")
        async with open_database(JobSettings(database_url=url)) as database:
            jobs = await asyncio.gather(*(submit(database) for _ in range(40)))
            claimed = await asyncio.gather(*(database.write(leases.claim, 10) for _ in jobs))

            assert {lease.job_id for lease in claimed} == {job.id for job in jobs}
            assert len(await database.read(store.page, "", [], None, 100)) == 40
            assert (await database.write(patience), await database.read(patience)) == ("30s", "0")
