"""Matrices and factorizations. Nothing here knows about optimization."""
