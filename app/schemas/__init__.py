"""The interface as OpenAPI describes it. Problems are read by the solver, never by these models."""
