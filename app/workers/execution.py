"""A problem's bytes in, events and a result out. Workers and the command line both run this."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import orjson

import solver
from app.errors import refusing_bad_input
from app.workers.protocol import Answer, EventSink, Workload
from solver.base.limits import Limits
from solver.options import Options

if TYPE_CHECKING:
    from solver.base.outcome import Iteration

_BATCH_SECONDS = 0.05
_CANCELLED = 11


class Watcher:
    """Whoever runs a problem: told how far it has got, and asked whether to stop."""

    def __init__(self, cancelled: Callable[[], bool] = lambda: False) -> None:
        self.cancelled = cancelled

    def building(self, time_limit: float) -> None:
        """The document has been read, and this is its time limit."""

    def solving(self) -> None:
        """The model has been built."""

    def finishing(self) -> None:
        """The engine has returned; what is left is to write the result."""


def run_problem(body: bytes, limits: Limits, watcher: Watcher, on_events: EventSink | None = None) -> Answer:
    """Solve every part here, one after another. Bad input raises `ApiError`."""
    return Execution(body, limits, watcher, on_events).run()


def validate_problem(body: bytes, limits: Limits, watcher: Watcher) -> bytes:
    with refusing_bad_input():
        problem = solver.read_document(body, limits)
        # A short time limit makes a short solve, not an invalid problem.
        usual = min(Options.time_limit, limits.max_time_limit)
        watcher.building(max(usual, solver.time_limit_of(problem, limits)))
        return orjson.dumps(solver.validate(problem, limits=limits))


class Execution:
    """A built problem, whose starts can be solved here or by others who built the same."""

    def __init__(self, body: bytes, limits: Limits, watcher: Watcher, on_events: EventSink | None) -> None:
        began = time.monotonic()
        with refusing_bad_input():
            problem = solver.read_document(body, limits)
            watcher.building(solver.time_limit_of(problem, limits))
            self._run = solver.prepare(problem, limits=limits)
        self._watcher = watcher
        self._deadline = began + self._run.options.time_limit
        self._batcher = _Batcher(on_events, self._run.options) if on_events else None
        watcher.solving()
        if on_events:
            on_events([])

    @property
    def workload(self) -> Workload:
        return Workload(self._run.options.starts, self._run.follow_ups, self._deadline - time.monotonic())

    def run(self) -> Answer:
        attempts = [self.attempt(0, self.workload.seconds_left)]
        while len(attempts) < (workload := self.workload).starts and workload.seconds_left > 0:
            if self._watcher.cancelled():
                break
            attempts.append(self.attempt(len(attempts), workload.seconds_left))
        best = self.best(attempts)
        follow_ups = [self.follow_up(k, self.workload.seconds_left, best) for k in range(workload.follow_ups)]
        return self.finish(attempts, follow_ups)

    def attempt(self, index: int, seconds_left: float) -> Any:
        batcher, cancelled = self._batcher, self._watcher.cancelled
        with refusing_bad_input():
            attempt = self._run.solve_start(
                index,
                on_iteration=partial(batcher.add, index) if batcher else None,
                cancelled=partial(batcher.poll, cancelled) if batcher else cancelled,
                seconds_left=seconds_left,
            )
        if batcher:
            batcher.send()
        return attempt

    def best(self, attempts: Sequence[Any]) -> Any:
        return self._run.best(attempts)

    def follow_up(self, index: int, seconds_left: float, best: Any) -> Any:
        return self._run.solve_follow_up(index, best, cancelled=self._watcher.cancelled, seconds_left=seconds_left)

    def finish(self, attempts: Sequence[Any], follow_ups: Sequence[Any]) -> Answer:
        self._watcher.finishing()
        result = self._run.finish(attempts, cancelled=self._watcher.cancelled(), follow_ups=follow_ups)
        cut_short = any(scenario.inform == _CANCELLED for scenario in result.scenarios)
        return Answer(result.to_json(), _CANCELLED if cut_short else int(result.inform))


class _Batcher:
    """Holds events back only while they come faster than anyone could watch."""

    def __init__(self, sink: EventSink, options: Options) -> None:
        self._sink = sink
        self._interval = 0.0 if options.flush else _BATCH_SECONDS
        self._name_start = options.starts > 1
        self._held: list[bytes] = []
        self._due = 0.0

    def add(self, start: int, iteration: "Iteration") -> None:
        data = solver.event_data(iteration)
        if self._name_start:
            data["start"] = start
        self._held.append(orjson.dumps(data))
        if time.monotonic() >= self._due:
            self.send()

    def poll(self, cancelled: Callable[[], bool]) -> bool:
        """The engine asks often whether to stop, so a slow iteration does not keep earlier events waiting."""
        if self._held and time.monotonic() >= self._due:
            self.send()
        return cancelled()

    def send(self) -> None:
        if self._held:
            batch, self._held = self._held, []
            self._due = time.monotonic() + self._interval
            self._sink(batch)
