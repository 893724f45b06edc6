"""The report's sections, in the order of the run."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice

import numpy as np

from solver.base.model import Bounds
from solver.base.text import counted, figure, shortened
from solver.certificate.feasibility import measure
from solver.modelling.checking import JacobianCheck
from solver.options import Options
from solver.options.describing import values_in_force
from solver.options.policy import automatic_rules
from solver.reading.problem import Problem
from solver.results.attempt import Attempt
from solver.results.report.answers import answer_sections
from solver.results.report.nodes import describe_bound, list_nodes
from solver.results.report.page import INDENT, paragraph
from solver.results.report.searches import list_searches
from solver.results.report.tables import ValueTable, check_table
from solver.results.result import Result
from solver.results.statuses import function_statuses, statuses_by_position, variable_statuses

Section = tuple[str, Sequence[str]]

# The bits of `pr_start` and `pr_final`.
_FUNCTIONS = 1
_VARIABLES = 2
_LONGEST_TITLE = 500
_MOST_OPTIMA = 100
_MOST_FORMULAS = 10_000
_MOST_FORMULAS_ALONE = 100
_LONGEST_FORMULA = 74
_MAIN_OPTIONS = frozenset({"epnewt", "epstop", "limser", "time_limit", "hessian", "iscale"})
_MAIN_STATISTICS = (
    "iterations",
    "nodes",
    "function_evaluations",
    "jacobian_evaluations",
    "difference_evaluations",
    "build_seconds",
    "solve_seconds",
)


def write_report(problem: Problem, result: Result, best: Attempt, check: JacobianCheck | None) -> str:
    functions, variables = _value_tables(problem)
    sections: list[Section] = [
        ("GRG report", _describe_problem(problem, result)),
        ("Options (* as given)", _list_options(problem.options)),
        ("Warnings", [line for warning in result.warnings for line in paragraph(f"- {warning}", INDENT * 2)]),
        *_starting_values(problem, functions, variables),
        ("Check of the supplied derivatives", check_table(check) if check else []),
        (f"Searches from start {best.index}" if problem.options.starts > 1 else "Searches", list_searches(best.log)),
        ("Branch and bound", list_nodes(best.log)),
        ("Termination", _describe_ending(problem, result)),
        ("Local optima" if problem.has_objective else "Points found", _list_optima(result)),
        *_final_values(problem, result, functions, variables),
        *(answer_sections(result) if problem.questions else ()),
        ("Statistics", _list_statistics(problem, result)),
    ]
    return "\n\n".join(["\n".join([heading, *lines]) for heading, lines in sections if lines]) + "\n"


def _value_tables(problem: Problem) -> tuple[ValueTable | None, ValueTable | None]:
    """Of the functions and of the variables, each only if it is printed."""
    layout = problem.layout
    bounds = problem.g_bounds
    printed = problem.options.print_start | problem.options.print_final
    functions = None
    if printed & _FUNCTIONS:
        g_bounds = Bounds(layout.arrange(bounds.lower, -np.inf), layout.arrange(bounds.upper, np.inf))
        functions = ValueTable(layout.g_names, g_bounds)
    return functions, ValueTable(layout.x_names, problem.x_bounds) if printed & _VARIABLES else None


def _describe_problem(problem: Problem, result: Result) -> list[str]:
    functions, variables = problem.size
    whole = "" if problem.integer is None else f" ({problem.integer.sum():,} integer)"
    aim = (
        "Seek a feasible point" if not problem.has_objective else "Maximize" if problem.options.maximize else "Minimize"
    )
    nonzeros = counted(int(result.statistics["jacobian_nonzeros"]), "Jacobian nonzero")
    sizes = (
        f"{aim} over {counted(variables, 'variable')}{whole} "
        f"with {counted(functions - 1, 'constraint')}; {nonzeros}; "
        f"derivatives: {problem.derivatives}."
    )
    title = paragraph(f"Title: {shortened(problem.title, _LONGEST_TITLE)}", INDENT * 2) if problem.title else []
    return [*title, *paragraph(sizes)]


@lru_cache(maxsize=256)
def _list_options(options: Options) -> Sequence[str]:
    named = options.named
    automatic = automatic_rules(options)
    cells = [
        f"{name + '*' * (name in named):12} {value if isinstance(value, str) else format(value, '.10g'):17}"
        for name, value in values_in_force(options).items()
        if name in named or (name in _MAIN_OPTIONS and name not in automatic)
    ]
    lines = [INDENT + "  ".join(cells[first : first + 3]).rstrip() for first in range(0, len(cells), 3)]
    return lines + [f"{INDENT}{name:12} automatic: {rule}" for name, rule in automatic.items()]


def _starting_values(problem: Problem, functions: ValueTable | None, variables: ValueTable | None) -> Iterator[Section]:
    layout = problem.layout
    if functions and problem.options.print_start & _FUNCTIONS:
        point = measure(problem, problem.start)
        g = layout.arrange(point.g[:-1], point.g[-1])
        statuses = function_statuses(problem, point)
        yield "Starting functions", functions.lines(g, statuses)
    if variables and problem.options.print_start & _VARIABLES:
        statuses = variable_statuses(statuses_by_position(problem.start, problem.x_bounds))
        statuses = ["inside" if status == "superbasic" else status for status in statuses]
        yield "Starting variables", variables.lines(problem.start, statuses)


def _describe_ending(problem: Problem, result: Result) -> list[str]:
    facts = ["feasible" if result.feasible else "NOT feasible"]
    if problem.has_objective:
        facts.insert(0, f"Objective {result.objective:.12g}".replace("nan", "undefined"))
    if not math.isnan(result.max_violation):
        facts.append(f"max violation {figure(result.max_violation)}")
    if _has_rates(problem, result):
        facts.append(f"KKT error {result.kkt_error:.3g}")
    if problem.has_objective and result.optimality:
        facts.append(f"{result.optimality} optimum")
    summary = "; ".join(facts)
    return [
        *paragraph(f"inform {result.inform} ({result.status}): {result.message}"),
        f"  {summary[0].upper()}{summary[1:]}",
        *describe_bound(result),
    ]


def _list_optima(result: Result) -> list[str]:
    return [
        f"{rank:8} objective {optimum.objective:19.12g}, from {counted(len(optimum.starts), 'start')} "
        f"of {result.statistics['starts']:,}, first from start {optimum.starts[0]}"
        for rank, optimum in enumerate(result.local_optima[:_MOST_OPTIMA], 1)
    ]


def _final_values(
    problem: Problem, result: Result, functions: ValueTable | None, variables: ValueTable | None
) -> Iterator[Section]:
    if functions and problem.options.print_final & _FUNCTIONS:
        rates = ("Multiplier", result.multipliers) if _has_rates(problem, result) else None
        yield (
            "Final functions",
            [*functions.lines(result.g, result.g_status, rates), *_unnamed_formulas(problem, _MOST_FORMULAS)],
        )
    if variables and problem.options.print_final & _VARIABLES:
        rates = ("Reduced grad.", result.reduced_gradient) if _has_rates(problem, result) else None
        yield "Final variables", variables.lines(result.x, result.x_status, rates)
    if not problem.options.print_final and "pr_final" not in problem.options.named:
        excuse = "  Left out of the report for a problem of this size; pr_final 3 prints them."
        yield "Final values", [excuse, *_unnamed_formulas(problem, _MOST_FORMULAS_ALONE)]


def _has_rates(problem: Problem, result: Result) -> bool:
    """Multipliers and reduced gradients say how the optimal objective would change, so there must be one."""
    return problem.has_objective and result.feasible and not math.isnan(result.kkt_error)


def _unnamed_formulas(problem: Problem, most: int) -> list[str]:
    """`grg solve` reads these lines for its summary."""
    layout = problem.layout
    blocks = problem.layout.constraints
    lines = []
    row = 0
    for name, shape, source in islice(zip(blocks.names, blocks.shapes, problem.constraint_texts, strict=False), most):
        size = math.prod(shape)
        if size and not name:
            rows = layout.row_name(row) + (f" to {layout.row_name(row + size - 1)}" if size > 1 else "")
            lines.append(f"  {rows}: {shortened(source.text.strip(), _LONGEST_FORMULA)}")
        row += size
    return lines


def _list_statistics(problem: Problem, result: Result) -> list[str]:
    return [
        f"  {name.replace('_', ' '):32} {value:>12{'.6f' if isinstance(value, float) else ','}}"
        for name, value in result.statistics.items()
        if problem.options.print_detail or name in _MAIN_STATISTICS
    ]
