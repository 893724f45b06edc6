"""First derivatives other than the formulas' own: differences, supplied ones, and the options that shape them."""
