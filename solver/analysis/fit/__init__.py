"""What a least-squares fit says of its variables and of its data."""
