"""SciPy's ways to state an objective, constraints and bounds, as parts and vectors."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import LinearOperator

from solver.base.errors import Fault, InvalidProblemError
from solver.base.model import Bounds, Vector
from solver.base.text import described
from solver.reading.parts import MatrixFunction, Part

_UPPER_BOUNDS = {"eq": 0.0, "ineq": np.inf}


class Objective:
    """The user's `fun`, `jac` and `hess`, and how often each was called."""

    def __init__(self, fun: Callable[..., Any], args: object, jac: Any, hess: Any, n: int) -> None:
        self._fun = fun
        self._jac = jac
        self._hess = hess
        self._args = _as_tuple(args)
        self._last: tuple[bytes, Any] = (b"", None)
        self.counts = {"nfev": 0, "njev": 0, "nhev": 0}
        jacobian = MatrixFunction("jac", (1, n), self._gradient) if jac is True or callable(jac) else None
        if jacobian:
            # A gradient is cheap to keep whole.
            jacobian.positions = np.arange(n)
        hessian = MatrixFunction("hess", (n, n), self._hessian) if callable(hess) else None
        self.part = Part(1, self._value, jacobian, hessian)

    def _call(self, x: Vector) -> Any:
        if (key := x.tobytes()) != self._last[0]:
            self.counts["nfev"] += 1
            self._last = key, self._fun(x, *self._args)
        return self._last[1]

    def _value(self, x: Vector) -> Vector:
        return _as_values(self._call(x)[0] if self._jac is True else self._call(x), 1, "fun")

    def _gradient(self, x: Vector) -> Any:
        self.counts["njev"] += 1
        return self._call(x)[1] if self._jac is True else self._jac(x, *self._args)

    def _hessian(self, x: Vector, weights: Vector) -> Any:
        self.counts["nhev"] += 1
        hessian = self._hess(x, *self._args)
        is_matrix = sparse.issparse(hessian) or isinstance(hessian, LinearOperator)
        return (hessian if is_matrix else np.asarray(hessian)) * float(weights[0])


class WrongSizeError(Exception):
    """Not a ValueError, which in a user's function means that it is undefined at the point."""


def read_variable_bounds(bounds: Any, n: int) -> Bounds:
    if bounds is None:
        return _broadcast(-np.inf, np.inf, n, "bounds")
    if isinstance(bounds, optimize.Bounds):
        return _broadcast(bounds.lb, bounds.ub, n, "bounds")
    try:
        pairs = [(_or(lower, -np.inf), _or(upper, np.inf)) for lower, upper in bounds]
    except (TypeError, ValueError):
        raise _refusal("bounds", "must be a Bounds, or a pair (lower, upper) for each variable") from None
    return _broadcast([lower for lower, _ in pairs], [upper for _, upper in pairs], n, "bounds")


def read_constraints(constraints: Any, start: Vector) -> list[tuple[Part, Bounds]]:
    """Each is evaluated at the start, since nothing else tells how many functions it has."""
    is_many = isinstance(constraints, Iterable) and not isinstance(constraints, Mapping)
    listed = list(constraints) if is_many else [] if constraints is None else [constraints]
    read = [_read_constraint(each, start, f"constraints[{k}]") for k, each in enumerate(listed)]
    return [(part, bounds) for part, bounds in read if part.size]


def _read_constraint(constraint: Any, start: Vector, name: str) -> tuple[Part, Bounds]:
    n = len(start)
    if isinstance(constraint, optimize.LinearConstraint):
        matrix = sparse.csr_array(constraint.A, dtype=np.float64)
        if matrix.shape[1] != n:
            raise _refusal(name, f"has {matrix.shape[1]:,} columns for {n:,} variables")
        part = Part(matrix.shape[0], matrix.dot, MatrixFunction(name, matrix.shape, lambda _: matrix), is_linear=True)
        return part, _broadcast(constraint.lb, constraint.ub, part.size, f"The bounds of {name}")
    if isinstance(constraint, Mapping):
        constraint = _from_dictionary(constraint, name)
    if not isinstance(constraint, optimize.NonlinearConstraint):
        kinds = "a dictionary, a LinearConstraint or a NonlinearConstraint"
        raise _refusal(name, f"must be {kinds}, not {described(constraint)}")
    with np.errstate(all="ignore"):
        size = np.size(constraint.fun(start.copy()))
    sparsity = None
    if constraint.finite_diff_jac_sparsity is not None:
        marks = sparse.coo_array(constraint.finite_diff_jac_sparsity)
        if marks.shape != (size, n):
            raise _refusal(name, f"needs a finite_diff_jac_sparsity of shape {(size, n)}, not {marks.shape}")
        sparsity = np.unique(marks.row.astype(np.int64) * n + marks.col)
    part = Part(
        size,
        lambda x: _as_values(constraint.fun(x), size, f"The fun of {name}"),
        MatrixFunction(f"The jac of {name}", (size, n), constraint.jac) if callable(constraint.jac) else None,
        MatrixFunction(f"The hess of {name}", (n, n), constraint.hess) if callable(constraint.hess) else None,
        sparsity=sparsity,
    )
    return part, _broadcast(constraint.lb, constraint.ub, size, f"The bounds of {name}")


def _from_dictionary(constraint: Mapping[str, Any], name: str) -> Any:
    kind = str(constraint.get("type")).lower()
    fun = constraint.get("fun")
    jac = constraint.get("jac")
    if kind not in _UPPER_BOUNDS or not callable(fun):
        raise _refusal(name, "needs a 'type' of 'eq' or 'ineq', and a function 'fun'")
    args = constraint.get("args", ())
    # SLSQP spreads a list too.
    args = args if isinstance(args, list) else _as_tuple(args)
    derivatives = (lambda x: jac(x, *args)) if callable(jac) else "2-point"
    return optimize.NonlinearConstraint(lambda x: fun(x, *args), 0.0, _UPPER_BOUNDS[kind], derivatives)


def _as_tuple(args: object) -> tuple[Any, ...]:
    return args if isinstance(args, tuple) else (args,)


def _as_values(answer: Any, size: int, name: str) -> Vector:
    try:
        values: Vector = np.ravel(np.array(answer))
    except ValueError:
        values = np.array([None])
    if len(values) != size or values.dtype.kind not in "fiuc":
        found = f"{len(values):,}" if values.dtype.kind in "fiuc" else described(answer)
        raise WrongSizeError(f"{name} must return {'one number' if size == 1 else f'{size:,} numbers'}, not {found}.")
    return values


def _or(bound: Any, default: float) -> float:
    return default if bound is None else float(np.asarray(bound).item())


def _broadcast(lower: Any, upper: Any, size: int, name: str) -> Bounds:
    try:
        return Bounds(*(np.broadcast_to(np.asarray(side, np.float64).ravel(), size) for side in (lower, upper)))
    except (TypeError, ValueError):
        raise _refusal(name, f"must have {size:,} numbers on each side, or one for all") from None


def _refusal(name: str, cause: str) -> InvalidProblemError:
    return InvalidProblemError(Fault("", f"{name} {cause}."))
