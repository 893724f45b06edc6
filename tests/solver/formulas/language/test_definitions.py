import math

import numpy as np
import pytest

from tests.solver.formulas.support import compiled, faults, hessian, jacobian, model_as_written, value


def test_definitions_come_in_any_order():
    assert value("area + half", definitions={"area": "half*2*y", "half": "x/2"}) == 7


def test_a_definition_may_bear_the_name_of_a_function_that_it_calls():
    assert value("sum", definitions={"sum": "sum([x, y])"}) == 5


def test_a_cycle_names_its_members_and_is_the_only_fault():
    (fault,) = faults("user", definitions={"user": "a", "a": "1 + b", "b": "c*x", "c": "a"})
    assert (fault.pointer, fault.column) == ("/definitions/a", 5)
    assert "a -> b -> c -> a" in fault.message
    assert "a -> a" in faults("x", definitions={"a": "a + 1"})[0].message


def test_a_fault_is_reported_where_it_is_written_and_not_where_it_is_used():
    assert [fault.pointer for fault in faults("a", ["a <= 1"], definitions={"a": "2x"})] == ["/definitions/a"]


def test_a_chain_thousands_deep():
    chain = {f"d{k}": f"sin(d{k - 1}) + 0.001*y" for k in range(3000, 0, -1)} | {"d0": "x"}
    expected, slope = 1.0, 0.0
    for _ in range(3000):
        expected, slope = math.sin(expected) + 0.002, math.cos(expected) * slope + 0.001
    model = model_as_written(compiled("d3000", definitions=chain), [1, 2, 0])
    assert model.functions.values(model.start)[0] == pytest.approx(expected, rel=1e-12)
    assert jacobian(model)[0, 1] == pytest.approx(slope, rel=1e-12)


def test_definitions_are_shared_and_not_pasted_in():
    doubling = {f"d{k}": f"(d{k - 1} + d{k - 1})/2 + 0*d{k - 1}" for k in range(1, 300)} | {"d0": "x*y"}
    model = model_as_written(compiled("d299", definitions=doubling), [2, 3, 0])
    np.testing.assert_array_equal(jacobian(model), [[3, 2, 0]])
    assert hessian(model)[0, 1] == 1
