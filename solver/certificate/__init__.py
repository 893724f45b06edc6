"""The one place that decides whether a point is an optimum. Start reading at `certify.py`."""
