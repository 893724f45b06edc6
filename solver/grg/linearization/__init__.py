"""The problem as it looks from one point: scaled derivatives, sizes and tolerances."""
