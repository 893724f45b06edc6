"""Facts of floating-point arithmetic that every part of the solver shares."""

# The distance from 1 to the next number: twice the relative error of one operation.
EPSILON = 2.0**-52
# The share of its largest terms that a computed sum may be off by, which is some tens of rounding errors.
SUM_ROUNDING = 1e-14
