"""What a point is worth on the problem as the user wrote it."""
