"""Many solves of one problem. Along a sweep of numbers, each starts from the solution of its neighbour."""
