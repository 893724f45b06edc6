import gzip

import pytest

import solver
from solver.reading.forms import read_problem
from solver.reading.nl.preface import with_preface
from tests.support.nl import DISC, DISC_BEST, binary, header, nl

WRITINGS = {
    "text": DISC,
    "windows": DISC.replace(b"\n", b"\r\n"),
    "comments": DISC.replace(b"\n", b"\t#o1 n2\n").replace(b"\nr", b"\n\n# rows\n  r"),
    "marked": DISC.decode().encode("utf-8-sig"),
    "wide": DISC.decode().encode("utf-16"),
    "little-endian": binary(DISC),
    "big-endian": binary(DISC, ">"),
    "gzip": gzip.compress(binary(DISC)),
}


def validate(data, **fields):
    return solver.validate(solver.read_document(data) | fields)


@pytest.mark.parametrize("data", WRITINGS.values(), ids=WRITINGS)
def test_every_writing_is_the_same_problem(data):
    answer = validate(data)
    assert (answer["title"], answer["x"], answer["warnings"]) == ("small", [0.25, -0.1], [])
    assert answer["g"] == pytest.approx([0.0725, 0.35, 10 - 0.75**2 - 2.35**2 - 0.05])
    assert (answer["x_lower"], answer["x_upper"]) == ([-5, -70000], [5, None])
    assert (answer["g_lower"], answer["g_upper"]) == ([None, 0, None], [2, 0, None])


def test_a_file_is_solved_in_its_own_order_and_sense():
    result = solver.solve(solver.read_document(DISC))
    assert (result.inform, result.objective) == (0, pytest.approx(DISC_BEST))
    assert result.values["x"] == pytest.approx([1, 1])
    assert result.g_names == ["g[0]", "g[1]", "objective"]
    assert result.multipliers[0] == pytest.approx(0.125)


def test_without_an_objective_the_constraints_are_satisfied():
    result = solver.solve(solver.read_document(nl(header(1, 1, 0, defined=1), "V1 0 0,o44,v0,C0,v1,r,4 2,b,3")))
    assert (result.inform, result.objective, result.g[0]) == (0, 0, pytest.approx(2))


def test_of_several_objectives_the_first_is_taken_and_that_is_said():
    answer = validate(nl(header(1, 0, 2), "O1 1,n7,O0 0,n3,b,3,G1 1,0 1"))
    assert (answer["g"], answer["options"]["maximize"]) == ([3], False)
    assert "2 objectives" in answer["warnings"][0]


def test_a_last_line_that_may_be_cut_is_mentioned():
    assert "line break" in validate(DISC.rstrip())["warnings"][0]


def test_names_are_used_only_if_they_fit():
    answer = validate(DISC, x_names=["flow['a b']", "y"], g_names=["disc", "disc"])
    assert (answer["x_names"], answer["g_names"][0]) == (["flow['a b']", "y"], "g[0]")
    assert "1 distinct name for 2 constraints" in answer["warnings"][0]


def test_the_outer_preface_overrides_options_of_the_inner_one():
    inner = with_preface(DISC, {"title": "Disc", "options": {"LIMSER": 5, "seed": 3}})
    answer = validate(with_preface(gzip.compress(inner), {"options": {"limser": "7"}}))
    assert (answer["title"], answer["options"]["limser"], answer["options"]["seed"]) == ("Disc", 7, 3)


def test_the_integers_end_each_group_of_variables():
    # Nonlinear in both, in constraints and in objectives, two of each; then one linear, one binary and one integer.
    data = nl(header(9, 0, groups="4 6 2", discrete="1 1 1 1 1"), "O0 0,n0,b" + ",3" * 9)
    problem = read_problem(solver.read_document(data), solver.Limits())
    assert problem.integer.nonzero()[0].tolist() == [1, 3, 5, 7, 8]
    assert (problem.x_bounds.lower[7], problem.x_bounds.upper[7]) == (0, 1)


def test_integers_are_not_relaxed():
    data = nl(header(2, 0, groups="0 2 0", discrete="0 0 0 0 1"), "O0 0,o0,o77,o1,v0,n2.6,o77,o1,v1,n2.6,b,3,0 0 9")
    result = solver.solve(solver.read_document(data))
    assert (result.inform, result.x.tolist()) == (0, pytest.approx([2.6, 3]))
