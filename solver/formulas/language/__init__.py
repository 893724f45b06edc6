"""Formula text to a recording of elementary operations."""
