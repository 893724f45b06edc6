"""One search from one start, by the classical method or the interior one. Start reading at `driver.py`."""
