"""The formula language: text to values and exact sparse derivatives.

`language` reads the text into a recording of elementary operations, `graph` simplifies that into one shared graph,
`lifting` makes it smooth and sparse where it can, and `evaluation` runs it on numexpr kernels.
"""

from solver.formulas.compiler import Formulas, compile_arrays, compile_formulas, compile_values
from solver.formulas.evaluation.array_values import ArrayValues
from solver.formulas.language.fits import FitSources
from solver.formulas.language.source import Recurrence, Scope, Source
from solver.formulas.language.tokens import is_name
from solver.formulas.lifting.lifted import Lifted
from solver.formulas.warming import warm_up

__all__ = [
    "ArrayValues",
    "FitSources",
    "Formulas",
    "Lifted",
    "Recurrence",
    "Scope",
    "Source",
    "compile_arrays",
    "compile_formulas",
    "compile_values",
    "is_name",
    "warm_up",
]
