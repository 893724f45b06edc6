"""Options: their declarations, and reading them from a problem."""

from solver.options.declarations import DECLARATIONS, Declaration, Options

__all__ = ["DECLARATIONS", "Declaration", "Options"]
