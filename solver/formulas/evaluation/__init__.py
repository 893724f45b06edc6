"""Values and exact sparse derivatives of a graph."""
