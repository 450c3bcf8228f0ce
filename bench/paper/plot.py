"""Draws the convergence plots of the paper's experiments."""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

COLOURS = ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#555555"]
DASHES = ["-", "--", ":", "-.", "--", ":"]


def plot(path: str, solvers: list[str], seconds: Any, panels: list[dict[str, Any]]) -> None:
    """Draw two rows of panels, each with one curve for each solver, near its end and until all have settled."""
    matplotlib.rcParams.update({"font.size": 9})
    figure = Figure(figsize=(9.5, 5.6), layout="constrained")
    grid = figure.subplots(2, len(panels) // 2, sharex=True)
    for axes, panel in zip(grid.flat, panels, strict=True):
        for i, curve in enumerate(panel["curves"]):
            axes.loglog(seconds, curve, DASHES[i], color=COLOURS[i], linewidth=1.4 if i else 2.2, label=solvers[i])
        axes.set_title(panel["title"])
        ends = [curve[-1] for curve in panel["curves"]]
        axes.set_ylim(0.9 * min(ends), 3 * max(ends))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    curves = np.array([curve for panel in panels for curve in panel["curves"]])
    moving = (curves > 1.001 * curves[:, -1:]).any(axis=0)
    grid[0, 0].set_xlim(seconds[0], min(seconds[-1], 3 * seconds[moving].max()))
    figure.get_layout_engine().set(rect=(0, 0, 1, 0.95))
    figure.legend(handles=grid[0, 0].lines, loc="upper center", ncols=len(solvers), frameon=False)
    figure.supxlabel("CPU seconds")
    figure.supylabel("objective, mean over the seeds")
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)
