"""The slopes of the functions between a point and its neighbours, in as few evaluations as sparsity allows."""

from collections.abc import Callable

import numpy as np

from solver.base.model import Mask, Pattern, Vector
from solver.modelling.grouping import group_columns, members


class Secants:
    """Measures the `unknown` entries of a Jacobian. The others are constant and given in `known`.

    Known entries do not keep columns apart, because their share of a row's change can be subtracted.
    So a linear objective or a linear row over all the variables costs no evaluations.
    """

    def __init__(
        self,
        values: Callable[[Vector], Vector],
        pattern: Pattern,
        unknown: Mask,
        known: Vector,
        should_stop: Callable[[], object],
    ) -> None:
        self._values = values
        self._should_stop = should_stop
        self.evaluations = 0
        self.rows = pattern.rows[unknown]
        self.columns = pattern.columns[unknown]
        groups = group_columns(Pattern(pattern.shape, self.rows, self.columns))
        count = int(groups.max()) + 1
        self._groups = list(zip(members(groups, count), members(groups[self.columns], count), strict=True))

        # Pair each known entry with the unknown one, if any, that is measured from the same change in its row.
        changes = pattern.rows * (count + 1) + groups[pattern.columns] + 1
        order = np.argsort(changes[unknown])
        sharing = ~unknown & np.isin(changes, changes[unknown])
        self._known_targets = order[np.searchsorted(changes[unknown][order], changes[sharing])]
        self._known_columns = pattern.columns[sharing]
        self._known = known[sharing]

    def slopes(self, x: Vector, g: Vector, neighbours: Vector) -> Vector:
        """Each unknown entry's slope as its variable alone goes from `x` to its value in `neighbours`.

        NaN for a variable that stays where it is, and for all that remain when the run must stop.
        """
        steps = neighbours - x
        reached = np.full(len(self.rows), np.nan)
        for columns, entries in self._groups:
            if steps[columns].any():
                if self._should_stop():
                    break
                self.evaluations += 1
                moved = x.copy()
                moved[columns] = neighbours[columns]
                reached[entries] = self._values(moved)[self.rows[entries]]
        explained = np.bincount(self._known_targets, self._known * steps[self._known_columns], len(self.rows))
        steps[steps == 0] = np.nan
        slopes: Vector = (reached - g[self.rows] - explained) / steps[self.columns]
        return slopes
