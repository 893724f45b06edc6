"""Programs and registries that some tests need. Their absence skips a test, except in CI, where it fails."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pytest

ROOT = Path(__file__).parents[2]


def _in_ci() -> bool:
    return os.environ.get("CI") == "true"


def require_program(*names: str) -> str:
    """The path of the first of `names` on PATH."""
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if _in_ci() else pytest.skip)(f"{names[0]} is not on PATH")
    return path


def _require_answer(registry: str, question: list[str]) -> None:
    if not _in_ci() and subprocess.run(question, capture_output=True).returncode != 0:
        pytest.skip(f"this test installs from {registry}, which cannot be reached")


def require_pypi() -> None:
    with tempfile.TemporaryDirectory() as directory:
        options = ["--no-deps", "--retries=0", "--timeout=5", f"--dest={directory}"]
        _require_answer("PyPI", [sys.executable, "-m", "pip", "download", *options, "hatchling"])


def require_npm() -> None:
    options = ["--fetch-retries=0", "--fetch-timeout=5000", "--prefer-online"]
    _require_answer("the npm registry", [require_program("npm"), "view", *options, "openapi-fetch", "version"])


def run(*command: str | Path, **options: Any) -> str:
    """The standard output of a command that must succeed."""
    finished = subprocess.run(command, capture_output=True, text=True, **options)
    assert finished.returncode == 0, f"{command} failed:\n{finished.stdout[-4000:]}\n{finished.stderr[-4000:]}"
    return finished.stdout
