import json
import math

import pytest

from app.workers import execution
from app.workers.execution import Watcher, run_problem
from solver.base.limits import Limits
from tests.support.problems import valley


def batches_of(problem):
    batches = []
    answer = run_problem(json.dumps(problem).encode(), Limits(), Watcher(), batches.append)
    return [len(batch) for batch in batches], json.loads(answer.result)["statistics"]["iterations"]


@pytest.fixture(autouse=True)
def _never_due(monkeypatch):
    monkeypatch.setattr(execution, "_BATCH_SECONDS", math.inf)


def test_the_first_event_goes_at_once_and_quick_ones_together():
    sizes, iterations = batches_of(valley(4))
    assert sizes == [0, 1, iterations]


def test_flush_sends_each_event_alone():
    sizes, iterations = batches_of(valley(4, flush=1))
    assert sizes == [0] + [1] * (iterations + 1)
