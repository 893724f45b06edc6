"""Convexity, derived from the form of the formulas and never from samples. Start reading at `proof.py`."""
