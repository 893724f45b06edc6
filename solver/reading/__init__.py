"""From the bytes of a request to a checked statement of the problem."""
