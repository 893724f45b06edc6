"""The classical Generalized Reduced Gradient method. Start reading at `descent.py`; docs/algorithm.md is the guide."""
