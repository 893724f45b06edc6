"""The Generalized Reduced Gradient iteration, from one feasible point to a better one."""

from collections.abc import Callable
from dataclasses import dataclass

from solver.base.outcome import Inform
from solver.grg.basis import Basis, BasisChooser
from solver.grg.directions import DenseNewton, Direction, Directions, QuasiNewton, SparseNewton, Step
from solver.grg.linearization.linearized import Linearization
from solver.grg.pricing import ReducedGradient, reduced_gradient
from solver.grg.saddle import doubtful_directions
from solver.grg.search.line_search import LineSearch
from solver.grg.search.restoration import Restoration
from solver.grg.stopping import Stopping
from solver.grg.workspace import Workspace

# Each escape from a saddle is a real gain, but an objective of pure noise would offer them for ever.
ESCAPES = 20

Watcher = Callable[[Linearization, Basis, ReducedGradient], bool]
"""Is shown every iterate, and returns True if it is good enough."""


@dataclass(slots=True)
class Ending:
    inform: Inform
    linearization: Linearization
    basis: Basis
    gradient: ReducedGradient
    kkt_error: float
    degenerate_vertex: bool = False  # Whether products rest on zero here, so that slopes may hide a way down.


class Descent:
    def __init__(self, workspace: Workspace, start: Linearization, *, leaves_saddles: bool = False) -> None:
        """`leaves_saddles` probes stationary points for a way down. Phase II leaves that to the certificate."""
        form = workspace.form
        progress = workspace.progress
        self._workspace = workspace
        self._progress = progress
        self._start = start
        self._leaves_saddles = leaves_saddles
        self._chooser = BasisChooser(workspace, allows_orthogonal=workspace.exact_curvature)
        self._restoration = Restoration(workspace)
        assert workspace.scaler.units is not None
        self._stopping = Stopping(workspace.options, start, workspace.scaler.units)
        self._directions: Directions
        if not workspace.exact_curvature or not form.has_objective:
            self._directions = QuasiNewton(progress)
        elif form.dense:
            self._directions = DenseNewton(form, progress)
        else:
            self._directions = SparseNewton(workspace, self._chooser)
        self._degenerate_steps = self._escapes = 0
        self._basis_renewed = False

    def run(self, watch: Watcher) -> Ending:
        linearization = self._start
        basis = self._chooser.refreshed(None, self._start)
        while True:
            # Price: how the objective slopes in the superbasics when the basics keep the rows satisfied.
            gradient = reduced_gradient(linearization, basis)
            if watch(linearization, basis, gradient) or self._stopping.has_arrived(linearization, basis, gradient):
                kkt_error = gradient.norm and self._stopping.kkt_error
                return Ending(Inform.OPTIMAL, linearization, basis, gradient, kkt_error)

            # Choose a direction, and search along it unless it shows that there is no more to gain.
            direction = self._directions.propose(linearization, basis, gradient)
            reason = self._stopping.check(linearization, direction)
            result = self._search(linearization, direction) if reason is None else reason
            if result is Inform.OPTIMAL and self._leaves_saddles:
                result = self._escape(linearization, direction) or result

            # Move on with a basis that suits the new point; or try again from this one; or stop.
            if isinstance(result, Step):
                linearization = self._workspace.linearize(result.point)
                basis = self._chooser.refreshed(result.basis, linearization)
            elif isinstance(result, Basis):
                basis = result
            else:
                kkt_error = self._stopping.kkt_error
                return Ending(result, linearization, direction.basis, direction.gradient, kkt_error)

    def _search(self, linearization: Linearization, direction: Direction) -> Step | Basis | Inform:
        """A better point; or a basis with which to try again from this one; or why to stop."""
        self._progress.begin_search()
        if direction.degenerate_pivots:
            self._degenerate_steps += direction.degenerate_pivots
            if self._degenerate_steps > self._workspace.options.degenerate_limit:
                return Inform.DEGENERATE
            self._progress.end_search(0.0, degenerate=True)
            return direction.basis
        if self._workspace.options.print_level >= 3:
            basic = direction.basis.basic[: linearization.form.n].nonzero()[0]
            self._progress.note(3, "%d basic variables besides slacks: %s", basic.size, basic[:12].tolist())
        step = LineSearch(self._progress, self._restoration, self._chooser, linearization, direction).search()
        if step is None:
            return self._remedy(linearization, direction)
        self._degenerate_steps = 0
        self._basis_renewed = False
        self._progress.note(2, "step %.3g of a direction with slope %.3g", step.length, direction.slope)
        self._directions.learn(direction, step)
        self._stopping.record(step, direction)
        self._progress.end_search(step.length)
        return step

    def _remedy(self, linearization: Linearization, direction: Direction) -> Basis | Inform:
        """After a failed search try another basis, then ever safer directions."""
        if self._stopping.exhausted(linearization, direction):
            return Inform.OPTIMAL
        basis = direction.basis
        remedy = None
        if not self._basis_renewed:
            self._basis_renewed = True
            basis = self._chooser.choose(linearization.jacobian, linearization.point.z, linearization.scales)
            if basis.basic.tobytes() != direction.basis.basic.tobytes():
                remedy = "another basis"
        if (remedy := remedy or self._directions.retreat()) is None:
            return Inform.OPTIMAL if self._stopping.converged else Inform.NO_BETTER_POINT
        self._progress.counts["remedies"] += 1
        self._progress.note(2, "no better point; trying %s", remedy)
        return basis

    def _escape(self, linearization: Linearization, direction: Direction) -> Step | None:
        """A clearly better point near one that passes for optimal."""
        if self._escapes >= ESCAPES or not linearization.form.has_objective:
            return None
        objective = linearization.point.objective
        size = min(abs(objective), self._start.point.objective - objective)
        clearly = max(1e4 * direction.gradient.noise, 1e-9 * size, 1e-14 * direction.largest_curvature)
        for doubt in doubtful_directions(self._workspace, linearization, direction, size):
            restoration = Restoration(self._workspace, persistent=False)
            step = LineSearch(self._progress, restoration, self._chooser, linearization, doubt).trial(1.0)
            if step is not None and step.change < -clearly:
                self._progress.begin_search()
                self._progress.note(2, "left a stationary point that is not a minimum")
                self._progress.counts["saddle_escapes"] += 1
                self._escapes += 1
                self._stopping.record(step, doubt)
                self._progress.end_search(step.length)
                return step
        return None
