"""Speed, measured through the real service. `scripts/benchmark` runs it; docs/performance.md has the method."""
