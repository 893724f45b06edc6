"""One request's hold on a worker."""

import time
from typing import Any

from app.errors import ApiError, WorkerLostError
from app.workers.lane import Lane
from app.workers.overrun import answer_without_point
from app.workers.protocol import Answer, EventSink
from app.workers.scheduler import Scheduler
from app.workers.shared_solve import SharedSolve
from app.workers.worker import KilledError, Worker


class Reservation:
    """Both calls raise `ApiError`: a 4xx for bad input, `WorkerLostError` if the process dies, 500 for a bug."""

    def __init__(self, scheduler: Scheduler, lane: Lane, worker: Worker) -> None:
        self.worker = worker
        self._scheduler = scheduler
        self._lane = lane
        self._shared_solve: SharedSolve | None = None
        self._stopped = False

    async def solve(self, body: bytes, on_events: EventSink | None = None) -> Answer:
        """`on_events` is called on the event loop, and must not block."""
        began = time.monotonic()
        try:
            answer: Answer = await self._solve(body, on_events)
        except KilledError:
            answer = answer_without_point(cancelled=self._stopped, seconds=time.monotonic() - began)
        self._scheduler.metrics.solve_seconds.observe(time.monotonic() - began)
        self._scheduler.metrics.solves.labels(answer.inform).inc()
        return answer

    async def validate(self, body: bytes) -> bytes:
        try:
            validation: bytes = await self._first_call("validate", body)
        except KilledError:
            if self._stopped:
                raise ApiError(503, "The check was stopped before it ended.") from None
            detail = "The model could not be built within the time limit (time_limit, up to GRG_MAX_TIME_LIMIT)."
            raise ApiError(422, detail) from None
        return validation

    def stop(self) -> None:
        """End the solve with inform 11 and the best point; with no point if the worker has to be killed."""
        if not self._stopped:
            self._stopped = True
            (self._shared_solve or self.worker).stop()

    def close(self) -> None:
        # The worker may soon be another's, so a late `stop` must not reach it.
        self._stopped = True
        self._scheduler.release(self._lane, self.worker)

    async def _solve(self, body: bytes, on_events: EventSink | None) -> Any:
        reply = await self._first_call("solve", body, on_events is not None, on_events=on_events)
        if isinstance(reply, Answer):
            return reply
        self._shared_solve = SharedSolve(self._scheduler, self._lane, self.worker, body, reply, on_events)
        if self._stopped:
            self._shared_solve.stop()
        return await self._shared_solve.run()

    async def _first_call(self, method: str, *arguments: Any, on_events: EventSink | None = None) -> Any:
        time_limit = self._scheduler.settings.max_time_limit
        while True:
            try:
                return await self.worker.call(
                    method, *arguments, time_limit=time_limit, on_events=on_events, stopped=self._stopped
                )
            except WorkerLostError:
                if self.worker.took_call:
                    raise
            # It died while idle, which is no reason to fail this request.
            self._scheduler.release(self._lane, self.worker)
            self.worker = await self._scheduler.acquire(self._lane)
