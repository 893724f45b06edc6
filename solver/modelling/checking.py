"""`ckgrad`: comparing supplied derivatives with trusted ones."""

from dataclasses import dataclass

import numpy as np

from solver.base.model import Functions, Vector
from solver.base.text import counted, listed
from solver.modelling.structure import flat_positions, merged, spread
from solver.reading.problem import Problem, SuppliedJacobian

# Loose enough for a coefficient that was rounded to six digits when it was typed.
_AGREEMENT = 1e-5
_MOST_LISTED = 1000


@dataclass(frozen=True)
class WrongEntry:
    function: str
    variable: str
    supplied: float
    expected: float
    # Empty if the entry was left out, or comes from a Python function.
    pointer: str


@dataclass(frozen=True)
class JacobianCheck:
    wrong_count: int
    wrong: list[WrongEntry]

    @property
    def summary(self) -> str:
        if not self.wrong:
            return "Every supplied derivative is right at the start."
        names = [f"d {entry.function} / d {entry.variable}" for entry in self.wrong[:5]]
        count = counted(self.wrong_count, "wrong entry", "wrong entries")
        return f"The supplied jacobian has {count} at the start: {listed(names, self.wrong_count)}."


def check_jacobian(problem: Problem, supplied: SuppliedJacobian, trusted: Functions) -> JacobianCheck:
    """An entry that was left out counts as a claim that it is 0."""
    x = problem.start
    layout = problem.layout
    pattern = merged(supplied.pattern, trusted.jacobian_pattern)
    claimed = spread(supplied.entries(x), supplied.pattern, pattern)
    expected = spread(trusted.jacobian(x), trusted.jacobian_pattern, pattern)
    comparable = np.isfinite(expected)
    if trusted.derivative_error:
        # Differences cannot move a fixed variable.
        bounds = problem.x_bounds
        comparable &= (bounds.lower < bounds.upper)[pattern.columns]

    with np.errstate(all="ignore"):
        sizes = np.maximum(np.abs(x), 1.0)[pattern.columns]
        terms: Vector = np.where(comparable, np.abs(expected) * sizes, 0.0)
        magnitudes = np.abs(np.nan_to_num(trusted.values(x))) + np.bincount(pattern.rows, terms, pattern.shape[0])
        noise = (1e-13 + 100 * trusted.derivative_error) * magnitudes[pattern.rows] / sizes
        tolerance = _AGREEMENT * np.abs(expected) + noise + problem.options.zero_derivative
        wrong = np.flatnonzero(comparable & ~(np.abs(claimed - expected) <= tolerance))

    pointers = dict(zip(flat_positions(supplied.pattern).tolist(), supplied.pointers, strict=False))
    positions = flat_positions(pattern)
    entries = [
        WrongEntry(
            layout.row_name(pattern.rows[k]),
            layout.x_names[pattern.columns[k]],
            float(claimed[k]),
            float(expected[k]),
            pointers.get(positions[k], ""),
        )
        for k in wrong[:_MOST_LISTED]
    ]
    return JacobianCheck(len(wrong), entries)
