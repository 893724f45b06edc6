"""Durable jobs. The database is the only truth: queue, leases, events and results all live there."""
