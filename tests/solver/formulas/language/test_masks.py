import numpy as np
import pytest

from tests.solver.formulas.support import assert_close, by_numpy, compiled, faults, value

POINT = np.arange(1.0, 17)
DATA = {"y": np.array([-9.0, 4, 6, 0]), "g": np.array([0, 1, 1]), "A": np.arange(12.0).reshape(3, 4) % 5}
SCOPE = {"variables": {"v": (4,), "M": (3, 4)}, "parameters": DATA, "definitions": {"ok": "y > 0"}}


@pytest.mark.parametrize(
    "text",
    [
        *("v[y > 0]", "y[y > 0]*v[0]", "v[ok]", "v[~ok]", "v[y != 4]", "v[ok & (y < 5)]", "v[ok | (y < 0)]"),
        *("M[g == 1, :]", "M[g == 1]", "M[:, ok]", "M[A > 2]", "M.T[(A > 2).T]", "M[1, ok]", "M[None, g == 1, 1:]"),
        *("v[1:][ok[1:]]", "v[ok*(y < 5)]", "v[[1 > 2, 2 > 1, 3 > 1, 1 > 3]]", "v[where(y > 5, ~ok, ok)]"),
        *("v[g]", "v[1*ok]", "sum(v[y > 99]) + v"),
    ],
)
def test_a_condition_picks_elements_and_numbers_stay_subscripts(text):
    expected = by_numpy(text, v=POINT[:4], M=POINT[4:].reshape(3, 4), ok=DATA["y"] > 0, **DATA)
    formulas = compiled(None, [text], **SCOPE)
    assert formulas.shapes == [expected.shape]
    assert_close(formulas.functions.values(POINT)[:-1], expected.ravel())


def test_a_mask_must_fit_and_be_constant():
    assert "shape [3] cannot pick from shape [4]" in faults("sum(v[g == 1])", **SCOPE)[0].message
    assert "cannot depend on the variables" in faults("sum(v[v > 0])", **SCOPE)[0].message


def test_single_conditions_in_a_long_formula_do_not_add_up_to_a_mask():
    text = " + ".join(f"v[{k} > 49]" for k in range(200))
    assert value(text, np.arange(200.0) + 1, variables={"v": (200,)}) == 50 * 1 + 150 * 2
