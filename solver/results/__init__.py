"""What a solve returns: the result, its diagnosis, its events and the report."""
