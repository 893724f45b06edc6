"""Parameters: numbers and arrays, of which cells may be missing, and sparse matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from solver.base.faults import Faults
from solver.base.fields import Members, read_members
from solver.base.model import Vector
from solver.reading.arrays import Numbers, read_numbers, read_with_gaps

_SPARSE_FIELDS = ("shape", "rows", "columns", "values")
_LONGEST_SIDE = 2**31 - 1


def read_parameter(value: Any, pointer: str, faults: Faults) -> Numbers | sparse.coo_array:
    """A missing cell is NaN."""
    if type(value) is not list and sparse.issparse(value):
        entries = value.tocoo()
        value = {"shape": entries.shape, "rows": entries.row, "columns": entries.col, "values": entries.data}
    if isinstance(value, Mapping):
        return _read_sparse(value, pointer, faults)
    numbers = read_with_gaps(value, pointer, faults)
    if np.size(numbers) == 0:
        faults.add(pointer, "A parameter holds at least one number.")
    return numbers


def _read_sparse(value: Mapping[str, Any], pointer: str, faults: Faults) -> sparse.coo_array | float:
    """0 after a fault."""
    faults_before = len(faults)
    if not any(str(key).strip().lower() in _SPARSE_FIELDS for key in value):
        faults.add(pointer, "Expected a number or a list, not an object, unless that is a sparse matrix with a shape.")
        return 0.0
    members = read_members(value, _SPARSE_FIELDS, pointer, faults)
    shape, rows, columns, values = (_read_vector(members, field, faults) for field in _SPARSE_FIELDS)
    if len(faults) > faults_before:
        return 0.0
    if len(shape) != 2 or not ((shape == np.floor(shape)) & (shape >= 1) & (shape <= _LONGEST_SIDE)).all():
        faults.add(members.pointer("shape"), "The shape of a sparse matrix is two whole numbers, each at least 1.")
        return 0.0
    for field, places, length in zip(("rows", "columns"), (rows, columns), shape, strict=True):
        if len(places) != len(values):
            faults.add(members.pointer(field), f"There are {len(values):,} values, but {len(places):,} {field}.")
        for entry in np.flatnonzero((places != np.floor(places)) | (places < 0) | (places >= length))[:1]:
            message = f"The {field} are whole numbers from 0 to {length - 1:.0f}, not {places[entry]:.15g}."
            faults.add(f"{members.pointer(field)}/{entry}", message)
    if len(faults) > faults_before:
        return 0.0
    return sparse.coo_array((values, (rows.astype(np.int64), columns.astype(np.int64))), tuple(map(int, shape)))


def _read_vector(members: Members, field: str, faults: Faults) -> Vector:
    pointer = members.pointer(field)
    if field not in members:
        faults.add(pointer, f"A sparse matrix needs shape, rows, columns and values, and this has no {field}.")
        return np.zeros(0)
    numbers = np.asarray(read_numbers(members[field], pointer, faults))
    if numbers.ndim != 1:
        faults.add(pointer, "Expected one list of numbers.")
    return numbers
