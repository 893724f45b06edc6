"""The model that the engine is given: the problem with the derivatives that its options ask for."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from solver.base.faults import Faults, enforce_limit
from solver.base.model import Bounds, Functions, Indices, Mask, Model, Pattern, Vector, full_pattern
from solver.base.text import counted, listed, quoted
from solver.modelling import structure
from solver.modelling.checking import JacobianCheck, check_jacobian
from solver.modelling.differences import Differences, Scheme
from solver.modelling.matrices import ALWAYS_DENSE
from solver.modelling.probing import measure_constants, nonzero_entries
from solver.modelling.stacking import StackedFunctions, SummedHessians
from solver.modelling.terms import split_if_cheaper, with_terms_summed
from solver.options import Options
from solver.options.policy import policy_of
from solver.options.resolving import Origin
from solver.reading.problem import Problem, SuppliedJacobian


@dataclass
class BuiltModel:
    """`model` may have auxiliary variables after the user's, and auxiliary rows before the objective."""

    model: Model
    # The same with the best derivatives there are, which are the certificate's.
    exact: Model
    # The user's x with its auxiliaries.
    extend: Callable[[Vector], Vector] = np.copy
    warnings: list[str] = field(default_factory=list)
    check: JacobianCheck | None = None
    differences: Differences | None = None


def build_model(problem: Problem, should_stop: Callable[[], object]) -> BuiltModel:
    """`should_stop` is polled within long passes of differences."""
    options = problem.options
    if options.full_jacobian or not (problem.formulas or problem.parts):
        rows, columns = problem.size
        enforce_limit(problem.limits, "max_elements", rows * columns, "entries of a full Jacobian", "")
    built = (_from_formulas if problem.formulas else _from_parts if problem.parts else _from_python)(
        problem, should_stop
    )

    functions = built.model.functions
    if options.full_jacobian:
        functions = structure.with_every_entry(functions, problem.size)
    elif (smallest := policy_of(options).smallest_derivative) is not None:
        functions = structure.without_small_entries(functions, smallest)
    if functions is not built.model.functions:
        built.model = replace(built.model, functions=functions)

    if built.check and built.check.wrong:
        built.warnings.append(built.check.summary)
    elif options.check_derivatives and not built.check:
        built.warnings.append("No jacobian was supplied, so ckgrad had nothing to check.")
    return built


def _from_formulas(problem: Problem, should_stop: Callable[[], object]) -> BuiltModel:
    options = problem.options
    assert problem.formulas is not None
    own = problem.formulas.functions
    if problem.linear:
        _refuse_false_claims(problem, own.jacobian_pattern, own.varying)
    lifted = problem.formulas.lift(
        problem.x_bounds,
        problem.g_bounds,
        problem.start,
        maximize=options.maximize,
        second_derivatives=options.hessian == "exact",
        reformulate=problem.jacobian is None,
    )
    model = lifted.model
    exact = lifted.model.functions
    warnings = [*lifted.warnings, *_unused_variable_warnings(problem, exact.jacobian_pattern)]
    built = BuiltModel(model, model, lifted.extend, warnings)

    if problem.jacobian:
        supplied = _supplied(problem, problem.jacobian, structure.linear_columns(own))
        built.model = replace(model, functions=supplied)
        built.check = check_jacobian(problem, problem.jacobian, own) if options.check_derivatives else None
    elif problem.derivatives is Origin.DIFFERENCES:
        scheme = _scheme(options, model.x_bounds, model.start, should_stop)
        split = split_if_cheaper(lifted)
        # The constant entries are the formulas' own coefficients, which need no differencing.
        constants = split.jacobian(model.start)
        differences = Differences(split.values, split.jacobian_pattern, split.varying, constants, scheme)
        built.differences = _with_pattern_from_start(differences, options, warnings)
        summed = with_terms_summed(built.differences, exact.values, exact.jacobian_pattern.shape)
        built.model = replace(model, functions=summed)
    return built


def _from_python(problem: Problem, should_stop: Callable[[], object]) -> BuiltModel:
    options = problem.options
    values = problem.values
    pattern = full_pattern(problem.size)
    scheme = _scheme(options, problem.x_bounds, problem.start, should_stop)
    linear = np.zeros(pattern.shape[1], dtype=bool)
    for claim in problem.linear:
        linear[claim.columns] = True
    constant = linear[pattern.columns]
    constants = np.zeros(len(pattern.rows))
    if problem.linear:
        constants, changed = measure_constants(values, pattern, constant, scheme)
        _refuse_false_claims(problem, pattern, changed)

    warnings: list[str] = []
    check = differences = None
    if problem.jacobian:
        functions = _supplied(problem, problem.jacobian, linear)
        check = _check_by_differences(problem, problem.jacobian, scheme) if options.check_derivatives else None
    else:
        differences = Differences(values, pattern, ~constant | ~np.isfinite(constants), constants, scheme)
        if options.check_zeros and not options.full_jacobian and len(pattern.rows) > ALWAYS_DENSE:
            differences = differences.keeping(nonzero_entries(values, pattern, scheme))
        functions = differences = _with_pattern_from_start(differences, options, warnings)
    model = Model(functions, problem.x_bounds, problem.g_bounds, problem.start, options.maximize)
    return BuiltModel(model, model, warnings=warnings, check=check, differences=differences)


def _from_parts(problem: Problem, should_stop: Callable[[], object]) -> BuiltModel:
    options = problem.options
    parts = problem.parts
    assert parts is not None
    scheme = _scheme(options, problem.x_bounds, problem.start, should_stop)
    functions = StackedFunctions(problem, parts, scheme)
    hessian = SummedHessians(parts, scheme) if options.hessian == "exact" else None
    model = Model(functions, problem.x_bounds, problem.g_bounds, problem.start, options.maximize, hessian)
    built = BuiltModel(model, model, differences=functions.differences)
    if options.check_derivatives and any(part.jacobian for part in parts.members):
        supplied = SuppliedJacobian(functions.jacobian_pattern, functions.jacobian)
        built.check = _check_by_differences(problem, supplied, scheme)
    return built


def _check_by_differences(problem: Problem, supplied: SuppliedJacobian, scheme: Scheme) -> JacobianCheck:
    count = problem.size[0] * problem.size[1]
    enforce_limit(problem.limits, "max_elements", count, "entries of a full Jacobian", "")
    central = replace(scheme, central=True, step=scheme.noise ** (1 / 3))
    trusted = Differences(problem.values, full_pattern(problem.size), np.ones(count, bool), np.zeros(count), central)
    return check_jacobian(problem, supplied, trusted)


def _scheme(options: Options, bounds: Bounds, start: Vector, should_stop: Callable[[], object]) -> Scheme:
    noise = policy_of(options).difference_noise
    return Scheme(bounds, start, options.central_differences, options.difference_step, noise, should_stop)


def _supplied(problem: Problem, jacobian: SuppliedJacobian, linear: Mask) -> Functions:
    varying = np.ones(len(jacobian.pattern.rows), dtype=bool)
    functions = structure.Assembled(problem.values, jacobian.entries, jacobian.pattern, varying)
    return structure.computed_once(functions, linear, problem.start) if linear.any() else functions


def _with_pattern_from_start(differences: Differences, options: Options, warnings: list[str]) -> Differences:
    """With `ckzero` 0, a derivative that vanishes at the start is taken to vanish everywhere."""
    if options.check_zeros or options.full_jacobian:
        return differences
    vanishing = np.abs(differences.jacobian(differences.start)) < max(options.zero_derivative, sys.float_info.min)
    if vanishing.any():
        count = counted(int(vanishing.sum()), "derivative")
        warnings.append(f"With ckzero 0, {count} found to be zero at the start stayed zero throughout.")
    return differences.keeping(~vanishing)


def _refuse_false_claims(problem: Problem, pattern: Pattern, varying: Mask) -> None:
    layout = problem.layout
    faults = Faults()
    # For each variable, some row in which its derivative varies.
    witness: Indices = np.full(pattern.shape[1], -1)
    witness[pattern.columns[varying]] = pattern.rows[varying]
    for claim in problem.linear:
        for column in claim.columns[witness[claim.columns] >= 0][:1]:
            variable = quoted(layout.x_names[column])
            function = quoted(layout.row_name(witness[column]))
            faults.add(claim.pointer, f"{variable} is not linear: the derivative of {function} by it is not constant.")
    faults.raise_any()


def _unused_variable_warnings(problem: Problem, pattern: Pattern) -> list[str]:
    count = len(problem.start)
    unused = (np.bincount(pattern.columns, minlength=count)[:count] == 0).nonzero()[0]
    if not len(unused):
        return []
    names = [quoted(problem.layout.x_names[j]) for j in unused[:3]]
    return [f"No function depends on {listed(names, len(unused))}."]
