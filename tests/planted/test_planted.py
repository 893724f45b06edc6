from tests.planted.scoring import FAULTS, grade


def test_no_claim_is_wrong_and_nearly_all_are_solved():
    grades = {seed: grade(seed) for seed in range(300)}
    assert {seed: word for seed, word in grades.items() if word in FAULTS} == {}
    assert list(grades.values()).count("solved") >= 294
