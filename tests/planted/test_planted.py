import pytest

import solver
from tests.planted.large import CHANGES, SIZES, TROUBLES, large
from tests.planted.scoring import FAULTS, grade


def test_no_claim_is_wrong_and_nearly_all_are_solved():
    grades = {seed: grade(seed) for seed in range(300)}
    assert {seed: word for seed, word in grades.items() if word in FAULTS} == {}
    assert list(grades.values()).count("solved") >= 294


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("trouble", TROUBLES)
def test_no_change_that_keeps_the_answer_alters_it(trouble, size):
    # At the largest size, each kind of trouble takes one of the changes.
    for change in CHANGES if size < SIZES[-1] else [CHANGES[TROUBLES.index(trouble) % len(CHANGES)]]:
        case = large(0, size, trouble, change)
        result = solver.solve(case.problem)
        assert result.inform == case.inform, change
        if case.inform == 0:
            assert result.outputs["cost"] == pytest.approx(0, abs=1e-5), change
            assert case.distance(result) < 1e-3, change
            assert result.optimality == ("local" if trouble in ("saddle", "inflection") else "global"), change
