"""The linear part of a model: its functions as sums of terms, and the bounds that its linear rows imply."""
