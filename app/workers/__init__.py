"""Solver processes: the pool in the service, and what runs inside each of them."""
