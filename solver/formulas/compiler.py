"""Formula text in, functions and derivatives out."""

import gc
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from solver.base.errors import Fault, InvalidProblemError
from solver.base.limits import Limits
from solver.base.model import Bounds, Model, Vector
from solver.formulas.evaluation.array_values import ArrayValues, nodes_needed
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.evaluation.undefined import explain_undefined
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import NOTHING, ONE
from solver.formulas.graph.simplify import simplify
from solver.formulas.language.arithmetic import Undefined, is_constant, shape_of
from solver.formulas.language.fits import FitSources, sum_of_squares
from solver.formulas.language.origins import Origins
from solver.formulas.language.reader import Reader
from solver.formulas.language.relations import Rows
from solver.formulas.language.source import Scope, Shape, Source
from solver.formulas.lifting.lifted import Lifted, lift
from solver.formulas.pieces.jumps import jumping_node

_NO_BOUND = 1e30


@dataclass(frozen=True)
class Formulas:
    """The constraints and objective as the user wrote them. One thread at a time may use it.

    `shapes` and `is_relation` go by constraint; `bounds`, which the relations imply, by row.
    """

    functions: GraphFunctions
    shapes: list[Shape]
    is_relation: list[bool]
    bounds: Bounds
    warnings: list[str]
    _origins: Origins
    _undefined_constants: list[Undefined]

    def explain_undefined(self, x: Vector) -> Fault | None:
        """The operation that leaves a value, or else a derivative, undefined at x."""
        return explain_undefined(self.functions, x, self._origins, self._undefined_constants)

    def lift(
        self,
        x_bounds: Bounds,
        g_bounds: Bounds,
        start: Vector,
        *,
        maximize: bool,
        second_derivatives: bool = True,
        reformulate: bool = True,
    ) -> Lifted:
        """The engine's model, with every derivative built. Without `reformulate` it has no auxiliaries."""
        user = Model(self.functions, x_bounds, g_bounds, start, maximize)
        lifted = lift(user, self.functions, second_derivatives=second_derivatives, reformulate=reformulate)
        if (node := jumping_node(self.functions, g_bounds, start)) is not None:
            place = self._origins.fault(self.functions.graph.origins[node], "")
            where = f"column {place.column} of {place.pointer}" if place.column else place.pointer
            lifted.warnings.append(
                f"A constraint jumps at {where}. Slopes cannot see across a jump, so a feasible or better point "
                "beyond it may be missed. A binary variable states such a choice exactly."
            )
        return lifted


def compile_formulas(
    scope: Scope, constraints: Sequence[Source], objective: Source | FitSources | None, limits: Limits
) -> Formulas:
    """Raises InvalidProblemError with the faults of all the formulas, or TooLargeError."""
    with _reading():
        reader = Reader(scope, limits)
        if isinstance(objective, FitSources):
            last = _least_squares(reader, objective)
            rows = reader.read(constraints, [])
        else:
            *rows, last = reader.read(constraints, [objective or Source("0", "")])
    functions = _complete(reader, _functions(reader, [*rows, last], limits))
    shapes = [shape_of(each.function) for each in rows]
    return Formulas(
        functions,
        shapes,
        [each.is_relation for each in rows],
        _array_bounds(rows, functions.graph.n_rows - 1) if any(shapes) else _scalar_bounds(rows),
        reader.warnings,
        reader.origins,
        reader.arithmetic.undefined_constants,
    )


def compile_values(scope: Scope, sources: Sequence[Source], limits: Limits) -> Callable[[Vector], Vector]:
    """A function from x to one number per source."""
    if not sources:
        return lambda _: np.empty(0)
    with _reading():
        reader = Reader(scope, limits)
        rows = reader.read([], sources)
    return _complete(reader, _functions(reader, rows, limits)).values


def compile_arrays(scope: Scope, sources: Sequence[Source] | FitSources, limits: Limits) -> ArrayValues:
    """An array for each source. A fit has its residuals as a fourth, and only a fit may have missing elements."""
    with _reading():
        reader = Reader(scope, limits)
        values = reader.read_fit(sources, list) if isinstance(sources, FitSources) else reader.read_arrays(sources)
        reader.read([], [])
    assert values is not None
    missing = reader.arithmetic.missing
    gaps = [missing.gaps(value) for value in values]
    for source, each in () if isinstance(sources, FitSources) else zip(sources, gaps, strict=True):
        for gap in each[np.isnan(each)][:1]:
            raise InvalidProblemError(missing.error(gap).fault(Fault(source.pointer, "", 1)))
    # A graph ends with an objective.
    rows = [*(Rows(nodes_needed(value), 0) for value in values), Rows(0.0, 0)]
    return ArrayValues(_functions(reader, rows, limits), values, [np.isnan(each) for each in gaps])


def _least_squares(reader: Reader, sources: FitSources) -> Rows:
    total = reader.read_fit(sources, lambda parts: sum_of_squares(reader.arithmetic, parts[-1]))
    return Rows(total, reader.arithmetic.recording.origin)


@contextmanager
def _reading() -> Iterator[None]:
    """A constant may be undefined without a warning, and the garbage collector rests.

    Reading makes millions of small objects and no cycles. Scanning them took two fifths of its time.
    """
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        if was_collecting:
            gc.enable()


def _functions(reader: Reader, all_rows: Sequence[Rows], limits: Limits) -> GraphFunctions:
    recording = reader.arithmetic.recording
    first_row = len(recording)
    for rows in all_rows:
        recording.origin = rows.origin
        if type(rows.function) is int:
            recording.record(Op.ROW, rows.function, ONE, 0.0)
        elif is_constant(rows.function):
            recording.record_array(Op.ROW, NOTHING, ONE, rows.function, shape_of(rows.function))
        else:
            recording.record_array(Op.ROW, rows.function, ONE, 0.0, rows.function.shape)
    return GraphFunctions(*simplify(recording, len(recording) - first_row), limits.max_elements)


def _complete(reader: Reader, functions: GraphFunctions) -> GraphFunctions:
    """`functions`, unless a missing value has reached them."""
    missing = reader.arithmetic.missing
    graph = functions.graph
    for edge in np.flatnonzero(missing.gaps(graph.factors))[:1] if missing else ():
        use = reader.origins.fault(graph.origins[graph.parents()[edge]], "")
        raise InvalidProblemError(missing.error(graph.factors[edge]).fault(use))
    return functions


def _scalar_bounds(all_rows: Sequence[Rows]) -> Bounds:
    return Bounds(
        np.array([-math.inf if rows.lower <= -_NO_BOUND else rows.lower for rows in all_rows]),
        np.array([math.inf if rows.upper >= _NO_BOUND else rows.upper for rows in all_rows]),
    )


def _array_bounds(all_rows: Sequence[Rows], count: int) -> Bounds:
    lower = np.full(count, -np.inf)
    upper = np.full(count, np.inf)
    first = 0
    for rows in all_rows:
        shape = shape_of(rows.function)
        end = first + math.prod(shape)
        if not shape:
            lower[first] = rows.lower
            upper[first] = rows.upper
        else:
            lower[first:end].reshape(shape)[...] = rows.lower
            upper[first:end].reshape(shape)[...] = rows.upper
        first = end
    lower[lower <= -_NO_BOUND] = -np.inf
    upper[upper >= _NO_BOUND] = np.inf
    return Bounds(lower, upper)
