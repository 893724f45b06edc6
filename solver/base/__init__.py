"""What every stage shares: the types of a model, errors, limits, and the reading and wording of values."""
