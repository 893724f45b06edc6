"""A feasible primal-dual interior method: GRG with a logarithmic barrier for the bounds. Start at `stage.py`."""
