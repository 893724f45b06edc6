"""The one queue of further starts. Each remedy proposes starts for the best point so far, within its own budget."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from solver.base.outcome import Optimality
from solver.certificate.candidate import Candidate
from solver.engine.searches import CLEARLY, Searches, Start
from solver.local import infeasible, nearby, plateaus, runaways
from solver.nonsmooth import domains

# A point from elsewhere must be better by this share of the objective. Otherwise it may be the same optimum.
ELSEWHERE = 1e-6


class Remedy(NamedTuple):
    name: str
    # The starts for a candidate; none if the remedy does not apply to it.
    starts: Callable[[Searches, Candidate], Iterable[Start]]
    # The most starts in one solve, and in one that began near its solution and should be quick.
    budget: int
    warm_budget: int
    # The share of the objective by which a point that it finds must be better.
    margin: float
    # What the report says of such a point.
    note: str


REMEDIES = (
    Remedy("further out", runaways.further_out, 3, 3, CLEARLY, "went on from far out"),
    Remedy("scatter", infeasible.scattered, 8, 0, CLEARLY, "found a feasible point from another start"),
    Remedy("domains", domains.within_the_domains, 4, 4, CLEARLY, "found a feasible point within the domains"),
    Remedy("other side", runaways.other_side, 4, 4, ELSEWHERE, "found a better point on the other side of infinity"),
    Remedy("plateau", plateaus.off_the_plateau, 20, 20, ELSEWHERE, "found a better point beyond a plateau"),
    Remedy("go on", nearby.from_the_better_point, 16, 16, CLEARLY, "went on from a better point close by"),
    Remedy("interior", nearby.through_the_interior, 1, 0, ELSEWHERE, "found a better point through the interior"),
    Remedy("perturb", nearby.perturbed, 6, 6, ELSEWHERE, "found a better point from a perturbed start"),
    Remedy("jumps", nearby.across_jumps, 60, 60, ELSEWHERE, "found a better point across a jump"),
    Remedy("poles", infeasible.across_poles, 2, 2, CLEARLY, "found a feasible point from another start"),
)


class Restarts:
    def __init__(self, searches: Searches, first: Candidate, warm: bool) -> None:
        self._searches = searches
        self._warm = warm
        self._spent = Counter[str]()
        self._queue = self._proposals(first)

    def follow(self, best: Candidate, remedy: Remedy) -> None:
        """Drop the starts that were meant for an earlier point, since `remedy` has found this better one."""
        self._searches.counts["restarts_that_won"] += 1
        self._queue = self._proposals(best)

    def __iter__(self) -> Iterator[tuple[Remedy, Start]]:
        while (proposal := next(self._queue, None)) is not None and not self._searches.stopped():
            self._searches.counts["restarts"] += 1
            yield proposal

    def _proposals(self, best: Candidate) -> Iterator[tuple[Remedy, Start]]:
        if best.is_certified and best.outcome.optimality is Optimality.GLOBAL:
            return
        for remedy in REMEDIES:
            if not self._has_budget(remedy):
                continue
            for start in remedy.starts(self._searches, best):
                self._spent[remedy.name] += 1
                yield remedy, start
                if not self._has_budget(remedy):
                    break

    def _has_budget(self, remedy: Remedy) -> bool:
        return self._spent[remedy.name] < (remedy.warm_budget if self._warm else remedy.budget)
