"""The interior stage: GRG with a barrier for the bounds, at one factorization an iteration."""
