"""Many solves of one problem, each from the solution of a neighbour."""
