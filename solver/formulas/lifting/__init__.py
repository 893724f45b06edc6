"""Auxiliary variables that make a model smooth and sparse."""
