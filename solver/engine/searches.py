"""The searches that make up one local solve. Each is examined where it ends, and the user sees them as one run."""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from solver.base.deadline import Deadline
from solver.base.model import Bounds, Mask, Model, Vector
from solver.base.outcome import Inform, Iteration, Method, Observer, Optimality, Outcome
from solver.certificate.candidate import Candidate
from solver.certificate.examiner import Examiner, has_an_objective
from solver.engine import driver
from solver.engine.jams import JamWatch
from solver.engine.settling import on_their_sides, settled
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.pieces.holding import Hold, hold
from solver.formulas.pieces.singularities import find_singularities, has_singularities
from solver.grg.phase_one.start import MOVED_START
from solver.modelling.building import BuiltModel
from solver.options import Options
from solver.reading.problem import Problem

# One point beats another by this share of the objective.
CLEARLY = 1e-9
# Distances from a singularity, as shares of the variables' sizes: on it, clear of it, and close enough for a search to
# zigzag over it.
NEAR = 1e-6
BESIDE = 1e-4
IN_SIGHT = 1e-2
# A trial that was cut short may owe its objective to violations, unless they are below this.
TRIAL_VIOLATION = 1e-8


class Start(NamedTuple):
    """Where and how a further search is made."""

    x: Vector  # The user's variables. Auxiliary ones may follow.
    holds: Sequence[Hold] = ()  # The sides of kinks and poles to stay on.
    warm: bool = True  # Whether x is near a solution.
    limit: int | None = None  # Of line searches, for a trial that is worth only a little work.
    method: Method | None = None
    feasibility_only: bool = False
    fixed: Mask | None = None  # Those of the user's variables that the search must leave where they are.


class Searches:
    latest: Candidate  # The end of the last further search.

    def __init__(
        self, problem: Problem, built: BuiltModel, start: Vector, deadline: Deadline, observe: Observer | None
    ) -> None:
        self.problem = problem
        self.start = start
        self.deadline = deadline
        self.counts: defaultdict[str, int] = defaultdict(int)
        self.warnings: list[str] = []
        self._examiner = Examiner(problem, built, deadline)
        self._built = built
        self._observe = observe
        self._model = _within(built.model, problem.x_bounds)
        self.exact = self._model if built.exact is built.model else _within(built.exact, problem.x_bounds)
        self._began = time.perf_counter()
        self._shown = math.inf

    @cached_property
    def graph(self) -> GraphFunctions | None:
        """The functions of `exact`, unless they are Python's."""
        return self.exact.functions if isinstance(self.exact.functions, GraphFunctions) else None

    @cached_property
    def random(self) -> np.random.Generator:
        """Always the same numbers, so that a problem always has the same answer."""
        return np.random.default_rng(0)

    def extend(self, x: Vector) -> Vector:
        return self._built.extend(x)

    def cost(self, candidate: Candidate) -> float:
        return candidate.cost(self.exact.maximize)

    def beats(self, challenger: Candidate, holder: Candidate, share: float = CLEARLY) -> bool:
        """Whether it is better by more than rounding and this share of the objective."""
        cost = self.cost(challenger)
        other = self.cost(holder)
        if not cost < other or other == math.inf:
            return cost < other
        conditions = holder.conditions
        if conditions is None:
            return other - cost > share * abs(other)
        return other - cost > share * conditions.scale + conditions.least_gain

    def first(self, warm: bool) -> Candidate:
        """The search from the start, which is shown in full."""
        model = self._model
        if warm or self.start is not model.start:
            model = replace(model, start=self.extend(self.start), warm=warm)
        outcome = self._optimize(model, self.problem.options, self._observe)
        self.counts |= outcome.counts
        self.warnings += outcome.warnings
        candidate = self._examiner.examine(self.exact, outcome)
        self._shown = self.cost(candidate)
        return candidate

    def again(self, start: Start, to_beat: float = math.inf) -> Candidate:
        """A further search. Of its iterates, only those that are the best so far are shown, and none of a trial's.

        It is not worth a certificate unless its cost is below `to_beat`.
        """
        model = self._model
        exact = self.exact
        settle = None
        n = len(self.start)
        x = self.extend(start.x[:n])
        if (start.holds or start.feasibility_only) and self.graph:
            held = hold(replace(exact, start=x), self.graph, start.holds, feasibility_only=start.feasibility_only)
            model = exact = held.model
            settle = partial(settled, self.problem, held)
            x = start.x if n < len(start.x) == len(model.start) else on_their_sides(held, model.start, 0.0)
        if start.fixed is not None:
            model = replace(model, x_bounds=_fixing(model.x_bounds, start.fixed, x))
        observe = None if start.limit or start.feasibility_only else self._show_if_best
        outcome = self._optimize(replace(model, start=x, warm=start.warm), self._options(start), observe, start.holds)
        self._count(outcome)
        # This start is not the user's.
        outcome.warnings = tuple(warning for warning in outcome.warnings if warning != MOVED_START)
        cost = -outcome.g[-1] if exact.maximize else outcome.g[-1]
        if outcome.inform is Inform.OPTIMAL and not start.holds and cost >= to_beat:
            outcome.inform = Inform.SEARCH_LIMIT
        self.latest = self._examiner.examine(exact, outcome, settle)
        # What is proved of one piece says nothing of the others.
        outcome.is_proved_infeasible &= not start.holds
        if exact is not self.exact and outcome.optimality and has_an_objective(self.exact):
            outcome.optimality = Optimality.LOCAL
        if start.limit and outcome.inform is Inform.SEARCH_LIMIT:
            self.latest.is_cut_short = True
            self.latest.sound &= self.latest.point.max_violation <= TRIAL_VIOLATION
        return self.latest

    def _options(self, start: Start) -> Options:
        options = self.problem.options
        left = max(options.search_limit - self.counts["iterations"], 0)
        return replace(options, search_limit=min(left, start.limit or left), method=start.method or options.method)

    def is_near_a_singularity(self, x: Vector, holds: Sequence[Hold] = ()) -> bool:
        """Whether x is near a singularity that is not held."""
        if self.graph is None:
            return False
        x = x[: len(self.exact.start)]
        held = {each.singularity.node for each in holds}
        near = partial(find_singularities, self.graph, self.exact.g_bounds, x, self.lasting_sizes(x))
        return any(
            singularity.node not in held
            for singularity in (*near(NEAR, switches=False), *near(IN_SIGHT, switches=True))
        )

    def lasting_sizes(self, extended: Vector) -> Vector:
        """Sizes that do not shrink with x beside a pole. They come from the formulas' constants, or else the start."""
        start = np.abs(self.extend(self.start))
        sizes = np.where(start != 0, start, 1.0)
        if self.exact.anatomy is not None:
            firm = self.exact.anatomy.sizes(extended, firm=True)
            sizes = np.where(firm < np.inf, firm, sizes)
        return np.maximum(np.abs(extended), sizes)

    def adopt(self, candidate: Candidate, note: str) -> Candidate:
        """Go on from this point, and show it if it has not been."""
        cost = self.cost(candidate)
        if cost != math.inf and not math.isclose(cost, self._shown, rel_tol=CLEARLY):
            self._shown = math.inf
            point = candidate.point
            notes = (note,) if self.problem.options.print_level >= 2 else ()
            self._show_if_best(Iteration(0, 2, point.g.item(-1), 0.0, 0, 0, 0, 0.0, 1.0, False, 0.0, point.x, notes))
        return candidate

    def _optimize(
        self, model: Model, options: Options, observe: Observer | None, holds: Sequence[Hold] = ()
    ) -> Outcome:
        differences = self._built.differences
        earlier = differences.evaluations if differences else 0
        if self.graph is not None and has_singularities(self.graph.graph):
            watch = JamWatch(partial(self.is_near_a_singularity, holds=holds), observe, self.deadline)
            outcome = driver.optimize(model, options, observe=watch.observe, interrupt=watch.interrupt)
        else:
            outcome = driver.optimize(model, options, observe=observe, interrupt=self.deadline)
        if differences is None:
            return outcome
        self.counts["difference_evaluations"] += differences.evaluations - earlier
        # Differences that were cut short come back undefined, and the engine may have believed them.
        return replace(outcome, inform=self.deadline.reason or outcome.inform)

    def _count(self, outcome: Outcome) -> None:
        for name, count in outcome.counts.items():
            if not name.endswith("iterations"):
                self.counts[name] += count
        self.counts["further_searches"] += 1
        self.counts["further_iterations"] += outcome.counts["iterations"]

    def _show_if_best(self, iteration: Iteration) -> None:
        cost = -iteration.objective if self.exact.maximize else iteration.objective
        has_room = self.counts["iterations"] < self.problem.options.search_limit
        if iteration.phase == 2 and cost < self._shown and has_room:
            self._shown = cost
            self.counts["iterations"] += 1
            if self._observe:
                seconds = time.perf_counter() - self._began
                self._observe(replace(iteration, iteration=self.counts["iterations"], seconds=seconds))

    def stopped(self) -> Inform | None:
        """Why no further search can be made, if so."""
        if self.deadline():
            return self.deadline.reason
        return Inform.SEARCH_LIMIT if self.counts["iterations"] >= self.problem.options.search_limit else None


def _fixing(bounds: Bounds, fixed: Mask, x: Vector) -> Bounds:
    fixed = np.pad(fixed, (0, len(x) - len(fixed)))
    return Bounds(np.where(fixed, x, bounds.lower), np.where(fixed, x, bounds.upper))


def _within(model: Model, bounds: Bounds) -> Model:
    """With these bounds on the user's variables."""
    n = len(bounds.lower)
    own = model.x_bounds
    if len(own.lower) > n:
        bounds = bounds.followed_by(Bounds(own.lower[n:], own.upper[n:]))
    if bounds is own:
        return model
    return replace(model, x_bounds=bounds, convexity=model.convexity and model.convexity.within(bounds))
