"""A small package of kernels, used by one process after another."""

import os
import sys
import tempfile
from pathlib import Path

import pytest

from tests.support.tools import run

HEADING = "from solver.base.compiled import compiled\n"
FILES = {
    "__init__.py": "",
    "numbers.py": "STEP = 1",
    "inner.py": HEADING + "from toy.numbers import STEP\n@compiled\ndef inner(x): return x + STEP",
    "outer.py": HEADING + "from toy.inner import inner\n@compiled\ndef outer(x): return 10 * inner(x)",
}
USE = "from toy.outer import outer; print(outer(1), 'loaded' if outer.stats.cache_hits else 'compiled')"
# Root may write anywhere, but whether it may is asked of the real user.
UNPRIVILEGED = "import os; os.getuid() or os.setreuid(65534, 0); "


@pytest.fixture
def toy():
    # Not under pytest's temporary directory, which only its owner may enter.
    with tempfile.TemporaryDirectory() as directory:
        os.chmod(directory, 0o755)
        (package := Path(directory, "toy")).mkdir()
        for name, text in FILES.items():
            (package / name).write_text(text)
        yield package


def use(toy, before=""):
    variables = {"HOME": "/dev/null", "TMPDIR": str(toy.parent), "PYTHONDONTWRITEBYTECODE": "1"}
    return run(sys.executable, "-c", before + USE, cwd=toy.parent, env=variables).strip()


def test_a_change_in_another_file_or_a_damaged_cache_is_noticed(toy):
    assert use(toy) == "20 compiled"
    (toy / "numbers.py").write_text("STEP = 2")
    assert use(toy) == "30 compiled"
    for path in toy.glob("__pycache__/*.nbi"):
        path.write_bytes(b"damaged")
    assert use(toy) == "30 compiled"

    (toy / "__pycache__").chmod(0o555)
    assert use(toy, UNPRIVILEGED) == "30 loaded"


def test_with_nowhere_else_to_write_a_private_temporary_directory_serves(toy):
    (toy / "__pycache__").touch()
    assert [use(toy), use(toy)] == ["20 compiled", "20 loaded"]

    (private,) = toy.parent.glob("grg-kernels-*")
    private.chmod(0o777)
    assert use(toy) == "20 compiled"
