"""The line search, and Newton's method that keeps each of its trials feasible."""
