"""What all parts of one run on one model share."""

from functools import cached_property

import numpy as np

from solver.base.model import Model, Vector
from solver.grg.linearization.linearized import Linearization, linearize
from solver.grg.linearization.scaling import Scaler
from solver.grg.progress import Progress
from solver.grg.standard_form import Point, StandardForm
from solver.linalg.kkt import KktStructure


class Workspace:
    def __init__(self, model: Model, progress: Progress, units: Vector | None = None) -> None:
        self.progress = progress
        self.options = progress.options
        self.policy = progress.policy
        self.form = StandardForm(model, progress.counts)
        self.scaler = Scaler(self.form, progress, units)
        self.exact_curvature = model.second_derivatives is not None and self.options.hessian == "exact"

    def for_model(self, model: Model) -> "Workspace":
        """For a related model within the same run. Any variables beyond this one's have unit 1."""
        units = self.scaler.units
        if units is not None:
            units = np.append(units, np.ones(model.start.size - units.size))
        return Workspace(model, self.progress, units)

    def linearize(self, point: Point) -> Linearization:
        return linearize(self.form, point, self.scaler)

    @cached_property
    def saddle_point(self) -> KktStructure:
        """For Newton's direction. Ordering a pattern costs several factorizations, so it is done once."""
        return KktStructure(self.form.pattern, self.form.hessian_pattern)

    @cached_property
    def projection(self) -> KktStructure:
        """For the shortest step that meets the linearized rows."""
        form = self.form
        shared = (
            self.exact_curvature and not form.dense and form.hessian_pattern.rows.size <= 4 * form.pattern.rows.size
        )
        return self.saddle_point if shared else KktStructure(form.pattern)

    @cached_property
    def random(self) -> np.random.Generator:
        """Always the same numbers, so that a problem always has the same answer."""
        return np.random.default_rng(0)
