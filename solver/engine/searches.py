"""The searches that make up one local solve. The judge sees where each ends, and the user sees them as one run."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from solver.base.deadline import Deadline
from solver.base.model import Bounds, Model, Vector
from solver.base.outcome import Inform, Iteration, Observer, Outcome
from solver.certificate.conditions import lasting_sizes
from solver.certificate.ruling import Judge, Ruling
from solver.certificate.stand_ins import is_held_by_a_loose_stand_in
from solver.engine import driver
from solver.engine.jams import JamWatch
from solver.engine.settling import on_their_sides, settled
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.pieces.edges import find_edges, has_edges
from solver.formulas.pieces.holding import Hold, hold
from solver.grg.phase_one.start import MOVED_START
from solver.modelling.building import BuiltModel
from solver.reading.problem import Problem

# A point that a probe has beaten goes back to the search this often, and then as often again with some leeway.
RETRIES = 4
LEEWAY = 1e-6
# One point beats another by this share of the objective.
CLEARLY = 1e-9
# Distances from an edge, as shares of the variables' sizes: on it, and close enough for a search to zigzag over it.
NEAR = 1e-6
IN_SIGHT = 1e-2


class Searches:
    def __init__(
        self, problem: Problem, built: BuiltModel, start: Vector, deadline: Deadline, observe: Observer | None
    ) -> None:
        self.problem = problem
        self.start = start
        self.deadline = deadline
        self.judge = Judge(problem, start, deadline)
        self.counts: defaultdict[str, int] = defaultdict(int)
        self.warnings: list[str] = []
        self._built = built
        self._observe = observe
        self._model = _within(built.model, problem.x_bounds)
        self.exact = self._model if built.exact is built.model else _within(built.exact, problem.x_bounds)
        self._began = time.perf_counter()
        self._shown = math.inf

    @property
    def graph(self) -> GraphFunctions | None:
        """The functions of `exact`, unless they are Python's."""
        return self.exact.functions if isinstance(self.exact.functions, GraphFunctions) else None

    @cached_property
    def random(self) -> np.random.Generator:
        """Always the same numbers, so that a problem always has the same answer."""
        return np.random.default_rng(0)

    def extend(self, x: Vector) -> Vector:
        return self._built.extend(x)

    def cost(self, ruling: Ruling) -> float:
        """The objective to be minimized; infinite where it cannot be believed."""
        objective = ruling.point.g.item(-1)
        if not (ruling.point.feasible and ruling.sound) or math.isnan(objective):
            return math.inf
        return -objective if self.exact.maximize else objective

    def beats(self, challenger: Ruling, holder: Ruling, share: float = CLEARLY) -> bool:
        cost = self.cost(challenger)
        other = self.cost(holder)
        noise = 1e-6 * holder.conditions.vanished + 1e-14 * holder.conditions.height if holder.conditions else 0.0
        return cost < other and (other == math.inf or other - cost > share * abs(other) + noise)

    def first(self, warm: bool) -> Ruling:
        """The search from the start, which is shown in full."""
        model = self._model
        if warm or self.start is not model.start:
            model = replace(model, start=self.extend(self.start), warm=warm)
        outcome = self._optimize(model, self._observe, self.problem.options.search_limit)
        self.counts |= outcome.counts
        self.warnings += outcome.warnings
        ruling = self.judge(self.exact, outcome)
        self._shown = self.cost(ruling)
        return self._tightened(ruling, partial(self._search, holds=(), limit=None, warm=True, shown=True))

    def again(
        self,
        x: Vector,
        holds: Sequence[Hold] = (),
        *,
        limit: int | None = None,
        warm: bool = True,
        shown: bool = True,
        feasibility_only: bool = False,
    ) -> Ruling:
        """A further search, from the user's x and within `holds`. Only a point that is the best so far is shown."""
        search = partial(self._search, holds=holds, limit=limit, shown=shown, feasibility_only=feasibility_only)
        return self._tightened(search(x, warm=warm), partial(search, warm=True))

    def _tightened(self, ruling: Ruling, search: Callable[[Vector], Ruling]) -> Ruling:
        """A search from the user's x begins with every stand-in for a kink at the value that it stands for."""
        for _ in range(RETRIES):
            if not is_held_by_a_loose_stand_in(ruling, self.exact, self.extend):
                return ruling
            ruling = search(ruling.point.x)
        return self.judge.unproven(ruling) if is_held_by_a_loose_stand_in(ruling, self.exact, self.extend) else ruling

    def _search(
        self,
        x: Vector,
        *,
        holds: Sequence[Hold],
        limit: int | None,
        warm: bool,
        shown: bool,
        feasibility_only: bool = False,
    ) -> Ruling:
        model = self._model
        exact = self.exact
        held = None
        start = self.extend(x)
        observe = self._show_if_best if shown and not feasibility_only else None
        if (holds or feasibility_only) and self.graph:
            held = hold(replace(exact, start=start), self.graph, holds, feasibility_only=feasibility_only)
            model = held.model
            exact = held.model
            start = on_their_sides(held, held.model.start, 0.0)
        for retry in range(2 * RETRIES):
            left = max(self.problem.options.search_limit - self.counts["iterations"], 0)
            outcome = self._optimize(replace(model, start=start, warm=warm), observe, min(left, limit or left), holds)
            self._count(outcome)
            # This start is not the user's.
            outcome.warnings = tuple(warning for warning in outcome.warnings if warning != MOVED_START)
            inside = settled(self.problem, held, outcome) if held and outcome.feasible else None
            ruling = self.judge(exact, outcome, inside, LEEWAY if retry >= RETRIES else 0.0)
            if ruling.better is None or limit or self._at_an_edge(outcome.x, holds):
                break
            start = ruling.better
            warm = True
        return ruling

    def _at_an_edge(self, x: Vector, holds: Sequence[Hold]) -> bool:
        """Whether x is near an edge that is not held."""
        if self.graph is None:
            return False
        x = x[: len(self.exact.start)]
        held = {each.edge.node for each in holds}
        near = partial(find_edges, self.graph, self.exact.g_bounds, x, self.sizes(x))
        return any(edge.node not in held for edge in (*near(NEAR, switches=False), *near(IN_SIGHT, switches=True)))

    def sizes(self, extended: Vector) -> Vector:
        """Those by which an edge is near."""
        return lasting_sizes(self.exact, extended, self.extend(self.start))

    def adopt(self, ruling: Ruling, note: str) -> Ruling:
        """Go on from this point, and show it if it has not been."""
        if (cost := self.cost(ruling)) != math.inf and not math.isclose(cost, self._shown, rel_tol=CLEARLY):
            self._shown = math.inf
            point = ruling.point
            notes = (note,) if self.problem.options.print_level >= 2 else ()
            self._show_if_best(Iteration(0, 2, point.g.item(-1), 0.0, 0, 0, 0, 0.0, 1.0, False, 0.0, point.x, notes))
        return ruling

    def _optimize(self, model: Model, observe: Observer | None, limit: int, holds: Sequence[Hold] = ()) -> Outcome:
        options = self.problem.options
        differences = self._built.differences
        earlier = differences.evaluations if differences else 0
        if limit != options.search_limit:
            options = replace(options, search_limit=limit)
        if self.graph is not None and has_edges(self.graph.graph):
            watch = JamWatch(partial(self._at_an_edge, holds=holds), observe, self.deadline)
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
        if (
            iteration.phase == 2
            and cost < self._shown
            and self.counts["iterations"] < self.problem.options.search_limit
        ):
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


def _within(model: Model, bounds: Bounds) -> Model:
    """With these bounds on the user's variables."""
    n = len(bounds.lower)
    own = model.x_bounds
    if len(own.lower) > n:
        bounds = bounds.followed_by(Bounds(own.lower[n:], own.upper[n:]))
    return model if bounds is own else replace(model, x_bounds=bounds)
