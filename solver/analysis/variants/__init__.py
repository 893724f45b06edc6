"""A variant is the problem with some of its parameters replaced."""
