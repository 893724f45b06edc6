"""Run the commands, programs and problems that the manual shows, against a real service."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from tests.docs.outputs import json_matches, text_matches
from tests.docs.pages import PAGES, Block, blocks, page_id
from tests.support.server import Server, environment
from tests.support.tools import ROOT, require_program, run

SEPARATOR = "-- end of block --"
SHELL_PRELUDE = """
set -euo pipefail
# An HTTP error fails the block. curl refuses --fail-with-body together with its own -f.
curl() { if [[ " $* " =~ \\ (-[sSL]*f|--fail) ]]; then command curl "$@"; else command curl --fail-with-body "$@"; fi; }
scripts/run() { grg "$@"; }
"""


def pages_with(language: str) -> pytest.MarkDecorator:
    return pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, language)], ids=page_id)


def shell_step(block: Block) -> str:
    code = block.code
    if block.word == "fails":
        stream = "" if block.output and block.output.language == "json" else "2>&1"
        code = f"set +e\n(set -e\n{code}) {stream}\n[ $? -ne 0 ] || {{ echo 'it did not fail' >&2; exit 1; }}\nset -e\n"
    return f"echo 'Block at line {block.line}' >&2\n{code}echo '{SEPARATOR}'\n"


def python_step(block: Block) -> str:
    code = block.code
    if block.word == "fails":
        code = (
            f"try: exec({code!r})\nexcept Exception as error: print(error)\nelse: raise SystemExit('it did not fail')\n"
        )
    return f"{code}print({SEPARATOR!r})\n"


def check_output(block: Block, printed: str) -> None:
    if shown := block.output:
        matches = json_matches if shown.language == "json" else text_matches
        assert matches(shown.code, printed), (
            f"line {shown.line} shows:\n{shown.code}\nbut it printed:\n{printed[:4000]}"
        )


def run_page(interpreter: list[str], script: str, steps: list[Block], server: Server, directory: Path) -> None:
    for name in ("examples", "openapi"):
        shutil.copytree(ROOT / name, directory / name)
    script = re.sub(r"(127\.0\.0\.1|localhost):8000", f"127.0.0.1:{server.port}", script)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    printed = run(*interpreter, "-c", script, cwd=directory, env=environment() | {"PATH": path}, input="")
    for block, output in zip(steps, printed.split(f"{SEPARATOR}\n")[:-1], strict=True):
        check_output(block, output)


@pages_with("sh")
def test_commands(page: Path, server: Server, tmp_path: Path) -> None:
    require_program("curl")
    steps = blocks(page, "sh")
    run_page([require_program("bash")], SHELL_PRELUDE + "".join(map(shell_step, steps)), steps, server, tmp_path)


@pages_with("python")
def test_programs(page: Path, server: Server, tmp_path: Path) -> None:
    steps = blocks(page, "python")
    run_page([sys.executable], "".join(map(python_step, steps)), steps, server, tmp_path)


@pages_with("json")
def test_json_parses_and_problems_solve(page: Path, server: Server) -> None:
    for block in blocks(page, "json"):
        document = json.loads(block.code)
        if isinstance(document, dict) and document.keys() & {"variables", "functions"}:
            response = server.client.post("/v1/solve", content=block.code)
            is_solved = response.json().get("inform") in (0, 1)
            assert is_solved != (block.word == "fails"), f"line {block.line}: {response.text[:1000]}"
            check_output(block, response.text)
