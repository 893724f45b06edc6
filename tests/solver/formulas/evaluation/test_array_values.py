import numpy as np
import pytest

from solver.base.limits import DEFAULT_LIMITS
from solver.formulas import FitSources, Scope, Source, compile_arrays, compile_formulas
from solver.formulas.graph.series import LONG


@pytest.mark.parametrize("length", [7, 5 * LONG], ids=["as nodes", "as a series"])
def test_a_fit_has_the_residuals_and_the_jacobian_of_its_closed_form(length):
    t = np.linspace(0, 2, length)
    scope = Scope({"a": (), "k": ()}, {"t": t, "y": np.cos(t)})
    sources = FitSources(*(Source(text, "") for text in ("a^2*exp(-k*t)", "y", "1 + t")))
    arrays, x = compile_arrays(scope, sources, DEFAULT_LIMITS), np.array([3.0, 0.5])
    fitted = 9 * np.exp(-0.5 * t)
    residuals = (fitted - np.cos(t)) / (1 + t)
    assert np.allclose(arrays.at(x), [fitted, np.cos(t), 1 + t, residuals])
    assert np.allclose(arrays.jacobian(x, 3).toarray().T, [2 * fitted / 3, -t * fitted] / (1 + t))
    objective = compile_formulas(scope, [], sources, DEFAULT_LIMITS).functions.values(x)
    assert objective == pytest.approx([residuals @ residuals])


def test_arrays_keep_their_shapes():
    scope = Scope({"u": (2, 3)}, {"c": np.eye(2)})
    arrays = compile_arrays(scope, [Source(text, "") for text in ("u.T", "c", "sum(u)", "4")], DEFAULT_LIMITS)
    found = [each.tolist() for each in arrays.at(np.arange(6.0))]
    assert found == [[[0, 3], [1, 4], [2, 5]], [[1, 0], [0, 1]], 15, 4]
