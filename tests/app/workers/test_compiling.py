"""The first run after installing, when no kernel is in the cache."""

import signal
import subprocess
import sys

import psutil

from tests.support.server import GRG, environment, wait_for
from tests.support.tools import ROOT, run

KERNELS = """
import numpy as np
from solver.base.compiled import compiled

@compiled
def key(numbers): return numbers[0] << 32

@compiled
def keys(numbers): return np.full(2, key(numbers))

@compiled
def halves(keys): return keys / 2

def work():
    found = keys(np.ones(1, np.int32))
    return halves(found).sum() if found[0] else None
"""
USE = """
import toy
from app.workers.compiling import with_kernels
print(with_kernels(toy.work, toy.work), *(len(kernel.stats.cache_hits) for kernel in (toy.keys, toy.halves)))
"""


def test_other_processes_compile_what_the_work_needs(tmp_path):
    (tmp_path / "toy.py").write_text(KERNELS)
    assert run(sys.executable, "-c", USE, cwd=tmp_path).split() == [str(2.0**32), "1", "1"]


def test_the_command_says_that_it_compiles_and_ends_at_ctrl_c(tmp_path):
    variables = environment() | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [*GRG, "solve", ROOT / "examples/tank.json"]
    with subprocess.Popen(command, env=variables, stderr=subprocess.PIPE, text=True) as process:
        assert "compiling" in process.stderr.readline()
        wait_for(psutil.Process(process.pid).children)
        process.send_signal(signal.SIGINT)
        # The pipe ends only when the children have too.
        assert (process.stderr.read(), process.wait()) == ("", 130)
