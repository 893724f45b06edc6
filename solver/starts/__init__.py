"""The runs from one or many starting points, and the best of them."""
