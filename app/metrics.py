"""What /metrics shows. No label holds anything that a client chose."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_SECONDS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 600)


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.request_seconds = Histogram(
            "grg_request_duration_seconds",
            "Time from a request's arrival to the end of its response.",
            ["method", "route", "status"],
            buckets=_SECONDS,
            registry=registry,
        )
        self.solve_seconds = Histogram(
            "grg_solve_duration_seconds", "Time that a solve spent on a worker.", buckets=_SECONDS, registry=registry
        )
        self.solves = Counter("grg_solves", "Solves that gave a result.", ["inform"], registry=registry)
        self.queue_depth = Gauge("grg_queue_depth", "Requests waiting for a worker.", registry=registry)
        self.workers = Gauge("grg_workers", "Worker processes that are warm.", registry=registry)
        self.busy_workers = Gauge("grg_workers_busy", "Worker processes that are in use.", registry=registry)
        self.worker_restarts = Counter(
            "grg_worker_restarts", "Worker processes that died or were killed.", registry=registry
        )
