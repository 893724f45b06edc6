"""Phase I: from the user's start to a feasible point."""
