"""AMPL's .nl format, which Pyomo, JuMP and AMPL write.

`header` reads the sizes, `scanning` turns text or binary into one list of items, `expressions` records those as the
formula language would, and `form` makes the problem. `header` and `preface` load no NumPy, so clients may use them.
"""
