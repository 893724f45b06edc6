"""What is refused, by name or with its place."""

import random
import re

import pytest

import solver
from solver.base.errors import InvalidProblemError, TooLargeError, UnreadableError
from tests.support.nl import DISC, binary, header, nl, objective_only


def validate(data, **limits):
    return solver.validate(solver.read_document(data), limits=solver.Limits(**limits))


@pytest.mark.parametrize("encoded", [bytes, binary])
@pytest.mark.parametrize(
    ("data", "name"),
    [
        (nl(header(1, 0, imported=1), "F0 1 -1 gsl_gamma,O0 0,f0 1,v0,b,3"), "imported function 'gsl_gamma'"),
        (nl(header(1, 0, logical=2), "O0 0,n0,b,3"), "2 logical constraints"),
        (nl(header(1, 1, nonlinear="0 0 1 0"), "O0 0,n0,b,3"), "1 complementarity constraint"),
        (nl(header(2, 0), "S0 2 sosno,0 1,1 1,O0 0,n0,b,3,3"), "SOS"),
        (objective_only("o60,2,n1,v0", [0]), "operator numberof"),
        (objective_only("o123,v0", [0]), "operator o123"),
        (nl(header(0, 0), "O0 0,n0,b"), "without variables"),
    ],
)
def test_what_is_not_solved_is_named(data, name, encoded):
    with pytest.raises(InvalidProblemError, match=name):
        validate(encoded(data))


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        (" 2 2 1 0 0 0", " 2 two 1", "counts are expected"),
        ("v1", "v3", "does not fit the sizes"),
        ("v1", "v1.0", "a whole number is expected"),
        ("v1", "v", "a number is missing"),
        ("n-2", "v2", "before its definition"),
        ("n10", "n1,5", "a number is expected"),
        ("n10", "nNaN", "a number is expected"),
        ("n10", "r", "an operator, a variable or a number"),
        ("o16", "o7", "operator is unknown"),
        ("C1", "C0", "given twice"),
        ("V2 2 0", "V1 2 0", "ordinary one"),
        ("4 0", "7 0", "kind of bound"),
        ("k1", "q1", "no segment"),
    ],
)
def test_damage_is_shown_with_its_line(right, wrong, cause):
    lines = DISC.decode().splitlines()
    at = lines.index(right)
    lines[at] = wrong
    with pytest.raises(UnreadableError, match=f"at line {at + 1}, {re.escape(repr(wrong.strip()))}: .*{cause}"):
        validate("\n".join(lines).encode())


def test_damage_in_a_binary_file_is_shown_with_its_byte():
    data = binary(DISC)
    at = data.rindex(b"G")
    with pytest.raises(UnreadableError, match=f"at byte {at}: no segment"):
        validate(data[:at] + b"?" + data[at + 1 :])


@pytest.mark.parametrize("data", [DISC[:-2], binary(DISC)], ids=["text", "binary"])
def test_a_file_cut_anywhere_is_refused(data):
    for length in range(3, len(data)):
        with pytest.raises(UnreadableError, match="is damaged"):
            validate(data[:length])


def test_sizes_are_refused_from_the_header_alone():
    for head, setting in [(header(10**15, 0), "VARIABLES"), (header(1, 10**15), "ROWS")]:
        with pytest.raises(TooLargeError, match=f"GRG_MAX_{setting}"):
            validate(head.encode())
    with pytest.raises(TooLargeError, match="GRG_MAX_ELEMENTS"):
        validate(header(1, 1, defined=10**15).encode())
    with pytest.raises(UnreadableError, match="too short"):
        validate(header(400_000, 1).encode())
    with pytest.raises(TooLargeError, match="GRG_MAX_ELEMENTS"):
        validate(objective_only("o41," * 100 + "v0", [0]), max_elements=50)


@pytest.mark.parametrize("data", [DISC, binary(DISC), binary(DISC, ">")], ids=["text", "little", "big"])
def test_generated_damage_ends_in_a_result_or_a_refusal(data):
    generator, solved = random.Random(len(data)), 0
    pieces = [
        b"",
        b"\n",
        b"-",
        b"99999999999",
        b"e400",
        b"\xff\xff\xff\x7f",
        b"\no64\n2\n",
        b"\0",
        *re.findall(b".", data),
    ]
    for _ in range(700):
        damaged = bytearray(data)
        for _ in range(generator.randint(1, 3)):
            at = generator.randrange(len(damaged))
            damaged[at : at + generator.choice([0, 1, 1, 1, 4])] = generator.choice(pieces)
        try:
            solver.solve(solver.read_document(bytes(damaged)) | {"options": {"limser": 5}}).to_json()
            solved += 1
        except solver.InputError:
            pass
    assert 10 < solved < 600
