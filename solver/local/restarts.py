"""The one queue of further starts. Each remedy proposes starts for the best point so far, within its own budget."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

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
    # What the report says of a better point that it has found.
    note: str
    # Whether it also looks beyond a point that is certified.
    for_certified: bool = False
    # Whether its other starts are still tried once one has won.
    tries_all: bool = False

    @property
    def margin(self) -> float:
        """The share of the objective by which its point must be better."""
        return ELSEWHERE if self.for_certified or self.tries_all else CLEARLY


_FEASIBLE = "found a feasible point from another start"
REMEDIES = (
    Remedy("further out", runaways.further_out, 3, 3, "went on from far out"),
    Remedy("implied bounds", infeasible.within_implied_bounds, 1, 1, _FEASIBLE),
    Remedy("long strides", infeasible.along_faint_slopes, 1, 1, _FEASIBLE),
    Remedy("scatter", infeasible.scattered, 8, 0, _FEASIBLE),
    Remedy("domains", domains.within_the_domains, 4, 4, "found a feasible point within the functions' domains"),
    Remedy(
        "interior", nearby.through_the_interior, 1, 0, "found a better point through the interior", for_certified=True
    ),
    Remedy(
        "plateau",
        plateaus.off_the_plateau,
        20,
        20,
        "found a better point beyond a plateau",
        for_certified=True,
        tries_all=True,
    ),
    Remedy("other side", runaways.other_side, 2, 2, "found a better point with other signs", tries_all=True),
    Remedy("penalties", nearby.without_the_penalties, 3, 3, "went on with the penalized variables fixed"),
    Remedy("go on", nearby.from_the_better_point, 12, 12, "went on from a better point close by"),
    Remedy("perturb", nearby.perturbed, 6, 6, "found a better point from a perturbed start", for_certified=True),
    Remedy("jumps", nearby.across_jumps, 60, 60, "found a better point across a jump", for_certified=True),
    Remedy("kinks", nearby.around_switches, 6, 6, "found a better point beside a kink", for_certified=True),
)


class Restarts:
    def __init__(self, searches: Searches, first: Candidate, warm: bool) -> None:
        self._searches = searches
        self._best = first
        self._warm = warm
        self._spent: defaultdict[str, int] = defaultdict(int)

    def follow(self, best: Candidate) -> None:
        """From now on, propose starts for this point."""
        self._searches.counts["restarts_that_won"] += 1
        self._best = best

    def __iter__(self) -> Iterator[tuple[Remedy, Start]]:
        """The remedies take their turns, and begin again from the first whenever one has found a better point."""
        served = None
        while served is not self._best and self._may_go_on():
            served = self._best
            for remedy in REMEDIES:
                if self._best is served and (remedy.for_certified or not served.is_certified):
                    yield from self._turn(remedy, served)

    def _turn(self, remedy: Remedy, served: Candidate) -> Iterator[tuple[Remedy, Start]]:
        budget = remedy.warm_budget if self._warm else remedy.budget
        for start in remedy.starts(self._searches, served) if self._spent[remedy.name] < budget else ():
            if not self._may_go_on():
                return
            self._spent[remedy.name] += 1
            self._searches.counts["restarts"] += 1
            yield remedy, start
            if self._spent[remedy.name] == budget or not (self._best is served or remedy.tries_all):
                return

    def _may_go_on(self) -> bool:
        return not (self._best.is_proved or self._searches.stopped())
