"""Performance profiles, after Dolan and Moré: the share of cases solved within a factor of the fastest solver."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.race import Heat

_PANELS = {"whole": "Whole request", "engine": "Engine alone"}
_LARGEST_FACTOR = 128
# Told apart by dashes as well, and without the pair red and green.
_STYLES = (("#0072b2", "-"), ("#d55e00", "--"), ("#666666", ":"))


def factors(heats: Sequence[Heat], solver: str, measure: str) -> np.ndarray:
    """Its time over the fastest, ascending, for the cases that `solver` solved."""
    return np.sort(
        [
            getattr(heat.solved[solver], measure) / min(getattr(answer, measure) for answer in heat.solved.values())
            for heat in heats
            if solver in heat.solved
        ]
    )


def draw(heats: Sequence[Heat], solvers: Sequence[str], path: Path) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (measure, title) in zip(panels, _PANELS.items(), strict=True):
        for solver, (colour, dashes) in zip(solvers, _STYLES, strict=False):
            own = factors(heats, solver, measure)
            steps = np.unique([1, *own, _LARGEST_FACTOR])
            shares = 100 * np.searchsorted(own, steps, side="right") / len(heats)
            axes.step(steps, shares, where="post", color=colour, linestyle=dashes, linewidth=2, label=solver)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(title=title, xlabel="Time as a multiple of the fastest", xlim=(1, _LARGEST_FACTOR), ylim=(0, 101))
        axes.grid(alpha=0.25)
    panels[0].set_ylabel(f"Percent of {len(heats)} cases solved")
    panels[1].legend(loc="lower right")
    figure.savefig(path, dpi=120)
