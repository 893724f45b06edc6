"""Clients made from openapi/openapi.json by public generators, each taking the same tour of the service."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from tests.support.tools import ROOT, require_npm, require_program, require_pypi, run

HERE = Path(__file__).parent
SCHEMA = ROOT / "openapi/openapi.json"

# The largest rectangle against a wall, from 20 metres of fence.
EXPECTED = {
    "x": pytest.approx([10, 5]),
    "price": pytest.approx(5),
    # A client that filled in the options' defaults would select quasi-Newton, by naming `maxhes`.
    "hessian": "exact",
    "variables": 2,
    "fault": "/objective/maximize",
    "has_epstop": True,
    "streamed": [pytest.approx(50)],
    "job": ["finished", pytest.approx(50)],
    "listed": True,
    "deleted": 204,
}


def test_typescript(client_environment: dict[str, str], tmp_path: Path) -> None:
    node, npm = require_program("node"), require_program("npm")
    require_npm()
    shutil.copytree(HERE / "typescript", tmp_path, dirs_exist_ok=True)
    shutil.copy(SCHEMA, tmp_path)
    run(npm, "install", "--ignore-scripts", "--no-audit", "--no-fund", cwd=tmp_path)
    run(npm, "run", "build", cwd=tmp_path)
    assert json.loads(run(node, "tour.js", cwd=tmp_path, env=client_environment)) == EXPECTED


def test_python(client_environment: dict[str, str], tmp_path: Path) -> None:
    require_pypi()
    shutil.copytree(HERE / "python", tmp_path, dirs_exist_ok=True)
    programs = tmp_path / "venv/bin"
    run(sys.executable, "-m", "venv", "--without-pip", programs.parent)
    pip = [sys.executable, "-m", "pip", "--python", programs / "python"]
    run(*pip, "install", "--no-compile", "--requirement", tmp_path / "requirements.txt")

    inside = {"cwd": tmp_path, "env": client_environment | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}}
    options = ["--meta", "none", "--output-path", "grg_client", "--fail-on-warning"]
    run("openapi-python-client", "generate", "--path", SCHEMA, *options, **inside)
    assert json.loads(run("python", "tour.py", **inside)) == EXPECTED
