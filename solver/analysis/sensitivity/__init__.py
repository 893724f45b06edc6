"""The derivatives of a solution by a parameter."""
