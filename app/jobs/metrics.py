"""What /metrics shows of jobs. Their solves are counted with all others, by the pool."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

_WAIT_SECONDS = (0.01, 0.1, 0.5, 2.5, 10, 60, 600, 3600)


class QueueMetrics:
    """Read from the database, so every replica of a cluster shows the same."""

    def __init__(self, registry: CollectorRegistry) -> None:
        self.queued = Gauge("grg_jobs_queued", "Jobs that wait for a worker.", registry=registry)
        self.running = Gauge("grg_jobs_running", "Jobs that a worker holds.", registry=registry)
        self.recovered = Counter(
            "grg_jobs_recovered", "Jobs that this process took back from a worker gone silent.", registry=registry
        )


class RunnerMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        self.wait_seconds = Histogram(
            "grg_job_wait_seconds",
            "Time from a job's submission to its first attempt.",
            buckets=_WAIT_SECONDS,
            registry=registry,
        )
        self.attempts = Counter(
            "grg_job_attempts", "Attempts at jobs, by the state they left the job in.", ["outcome"], registry=registry
        )
