"""The one place that decides whether a run has succeeded. Start reading at `ruling.py`."""
