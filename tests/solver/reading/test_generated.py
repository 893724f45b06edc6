"""Whatever is sent, the reader answers or refuses in its own words."""

import copy
import json

import orjson
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import InputError, Limits, read_document, validate
from tests.solver.problems import BANDED, BANDED_COLUMNS, packed

NAMED = {
    "title": "Everything",
    "parameters": {"k": 2, "A": [[1, 2], [3, 4]]},
    "variables": [{"name": "t", "lower": 0, "start": 1}, {"name": "u", "shape": [2], "upper": [4, 5], "start": 1}],
    "definitions": {"d": "k*t"},
    "objective": {"maximize": "d - sum(u^2)"},
    "constraints": ["t <= 3", {"name": "c", "expression": "A @ u", "lower": [0, 1], "upper": 9}],
    "linear": ["t", 0],
    "options": {"epstop": 1e-6, "kderiv": 1, "hessian": "exact", "multistart": 2, "ckzero": 0, "time_limit": 5},
    "points": [[1, 2, 3]],
}
SEEDS = [
    NAMED,
    BANDED | {"nvars": 4, "nfuns": 4, "jacobian": packed(BANDED_COLUMNS), "options": {"ckgrad": 1, "fullj": 1}},
    BANDED | {"jacobian": {"columns": BANDED_COLUMNS}},
]
AWKWARD = [
    0,
    -1,
    2,
    1e30,
    1e308,
    -1e308,
    5e-324,
    10**400,
    2**63,
    "",
    "t",
    "x",
    "1,5",
    "inf",
    "\ud800",
    "\x1b[2J",
    [],
    [[]],
]
VALUES = st.recursive(
    st.sampled_from(AWKWARD) | st.none() | st.booleans() | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from([*NAMED, "name", "~/"]), inner, max_size=2)
    ),
    max_leaves=4,
)


def _places(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from _places(value[key])


def assert_answered_or_refused(read):
    try:
        answer = validate(read(), limits=Limits(max_variables=1000))
    except InputError as error:
        faults = error.faults
    else:
        assert len(answer["g"]) == answer["n_constraints"] + 1
        return
    assert faults
    for fault in faults:
        assert fault.message.isprintable()
        assert orjson.dumps(fault.pointer)[:2] in (b'""', b'"/')


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.sampled_from(SEEDS), st.lists(st.tuples(st.integers(0, 200), st.booleans(), VALUES), min_size=1, max_size=2))
def test_any_value_in_any_place(seed, changes):
    problem = copy.deepcopy(seed)
    for position, remove, value in changes:
        places = list(_places(problem))
        container, key = places[position % len(places)]
        if remove and value is None:
            del container[key]
        else:
            container[key] = copy.deepcopy(value)
    assert_answered_or_refused(lambda: problem)
    assert_answered_or_refused(lambda: read_document(json.dumps(problem).encode()))


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.sampled_from(["utf-8", "utf-16", "utf-32"]), st.integers(0, 600), st.integers(0, 3), st.binary(max_size=4))
def test_any_damage_to_the_bytes(encoding, position, length, damage):
    body = json.dumps(NAMED).encode(encoding)
    assert_answered_or_refused(lambda: read_document(body[:position] + damage + body[position + length :]))
