"""How far the quadratic model is trusted, in scaled variables, where a step of 1 about doubles a variable."""

from dataclasses import dataclass

from solver.grg.directions.base import Direction, Step


@dataclass(slots=True)
class Trust:
    radius: float
    # The minimum of a convex model is trusted from further away, until a search has had to fall short of one.
    reach: float

    def learn(self, direction: Direction, step: Step, proposed: float) -> None:
        """`proposed` is the length of the direction."""
        taken = step.length * proposed
        delivered = step.change / direction.predicted(1.0)
        if step.length < 1.0:
            self.shrink(min(taken, self.radius))
        elif delivered < 0.25:
            self.shrink(0.5 * taken)
        elif delivered > 0.7:
            self.radius = max(self.radius, 2.5 * taken)
            self.reach = max(self.reach, self.radius)

    def shrink(self, radius: float) -> None:
        self.radius = self.reach = radius
