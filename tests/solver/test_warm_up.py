"""After `warm_up`, no problem waits for a kernel to be compiled or loaded."""

import sys

from tests.support.tools import ROOT, run

SCRIPT = """
import gc, json, pathlib
from numba.core.dispatcher import Dispatcher
import solver
from benchmarks import families

def loaded():
    kernels = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    return {(kernel.__name__, types) for kernel in kernels for types in kernel.signatures}

solver.warm_up()
warm = loaded()
for path in pathlib.Path("examples").glob("*.json"):
    solver.solve(json.loads(path.read_text()))
for family in (families.control, families.network, families.inventory, families.volatility):
    solver.solve(family(600))
print(len(warm) > 50, sorted(name for name, _ in loaded() - warm))
"""


def test_the_examples_and_the_large_families_need_no_further_kernel():
    assert run(sys.executable, "-c", SCRIPT, cwd=ROOT).strip() == "True []"
