"""A wheel, installed where neither the checkout nor its environment can be seen."""

import json
import shutil
import sqlite3
import sys
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import httpx
import pytest

from solver.base import kernel_cache
from tests.support.server import Server, environment
from tests.support.tools import ROOT, require_pypi, run

pytestmark = pytest.mark.timeout(900)

LEFT_TO_COMPILE = Path("solver/grg/search")


@pytest.fixture(scope="module")
def home(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return tmp_path_factory.mktemp("installed")


@pytest.fixture(scope="module")
def wheel(home: Path) -> Path:
    require_pypi()
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", home, ROOT)
    (built,) = home.glob("grg_service-*-py3-none-any.whl")
    return built


@pytest.fixture(scope="module")
def grg(home: Path, wheel: Path) -> Path:
    """The installed command. Only wheels are accepted, since installing must need no compiler."""
    run(sys.executable, "-m", "venv", "--without-pip", home / "venv")
    pip = [sys.executable, "-m", "pip", "--python", home / "venv/bin/python"]
    run(
        *pip,
        "install",
        "--only-binary=:all:",
        "--no-compile",
        "--constraint",
        ROOT / "constraints.txt",
        wheel,
        cwd=home,
    )
    lend_kernels(site_packages(home))
    return home / "venv/bin/grg"


def site_packages(home: Path) -> Path:
    (found,) = home.glob("venv/lib/*/site-packages")
    return found


def lend_kernels(installed: Path) -> None:
    """Compiling them all again takes two minutes of processor time, and far longer than that beside other tests."""
    for folder in {source.parent.relative_to(ROOT) for source in ROOT.glob("solver/**/*.py")} - {LEFT_TO_COMPILE}:
        (installed / folder / "__pycache__").mkdir(exist_ok=True)
        for kernel in kernel_cache.places(ROOT / folder)[-1].glob("*.nb[ci]"):
            shutil.copy(kernel, installed / folder / "__pycache__")


@pytest.fixture(scope="module")
def client(home: Path, grg: Path) -> Iterator[httpx.Client]:
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        # Everything below must work beside a user's own modules of these names.
        for name in ("app", "solver", "random", "numpy"):
            (home / f"{name}.py").write_text("raise SystemExit('a module of the user was imported')")
        patch.setenv("PYTHONPATH", str(home))
        patch.setattr("tests.support.server.GRG", [grg])
        with Server(home) as server:
            assert server.process.args[0] == grg
            yield server.client


def test_the_wheel_holds_only_the_packages(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"app", "solver", "grg_launcher.py"}
    assert [name for name in names if "__pycache__" in name] == []


@pytest.mark.usefixtures("client")
def test_it_compiles_the_kernels_that_it_lacks(home: Path) -> None:
    assert list((site_packages(home) / LEFT_TO_COMPILE).glob("__pycache__/*.nbc"))


def test_it_serves_the_playground_and_the_api_reference(client: httpx.Client) -> None:
    static = ROOT / "app/web/static"
    assert client.get("/").content == (static / "index.html").read_bytes()
    for path in static.rglob("*.*"):
        assert client.get(f"/playground/{path.relative_to(static)}").content == path.read_bytes()
    names = {entry["name"] for entry in client.get("/playground/examples").json()}
    assert names == {path.stem for path in ROOT.glob("examples/*.json")}
    assert client.get("/docs").status_code == 200


def test_it_migrates_its_database_and_solves_a_job(client: httpx.Client, home: Path) -> None:
    problem = client.get("/playground/examples/himmelblau11.json").content
    location = client.post("/v1/jobs", content=problem).headers["Location"]
    job = client.get(location, params={"wait": 50}).json()
    assert job["result"]["objective"] == pytest.approx(-30665.539, abs=1e-3)

    (path,) = (home / "data").glob("*.sqlite3")
    with closing(sqlite3.connect(path)) as database:
        assert len(database.execute("SELECT version_num FROM grg_alembic_version").fetchall()) == 1


@pytest.mark.usefixtures("client")  # The service has compiled the kernels.
def test_its_command_solves_in_process(grg: Path, home: Path) -> None:
    problem = (ROOT / "examples/packed-jacobian.json").read_text()
    printed = run(grg, "solve", "-", "--json", input=problem, cwd=home, env=environment())
    assert json.loads(printed)["objective"] == pytest.approx(16)
