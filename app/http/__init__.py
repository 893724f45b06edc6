"""What all routes share: middleware, error responses and event streams."""
