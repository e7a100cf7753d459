"""Convergence and residuals, for any physics."""

from functools import partial

import numpy as np
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from parinv.figures import Panel
from parinv.figures.outliers import COLOUR, for_scale, outliers_of
from parinv.store.result import Result


def fit_panels(result: Result) -> list[Panel]:
    return [Panel("Convergence and residuals", 2.9, partial(_draw, result))]


def _draw(result: Result, figure: FigureBase) -> None:
    misfit, norm, spread = figure.subplots(1, 3)
    history = result.tree["history"].to_dataset().load()
    (of_all,) = misfit.semilogy(history.iteration, history.chi2, "o-", ms=4)
    # Iterations that the first release made have no such figure.
    inliers = history.get("chi2_inliers", history.chi2)
    if (abs(inliers - history.chi2) > 1e-3 * history.chi2).any():
        of_all.set_label("All data")
        misfit.semilogy(history.iteration, inliers, "s-", ms=3, label="Without outliers")
    misfit.axhline(result.attributes["target"], color="grey", ls="--", label="Target")
    misfit.set(xlabel="Iteration", ylabel="Misfit chi2")
    misfit.legend(frameon=False)
    norm.plot(history.iteration, history.phi_m, "o-", ms=4)
    norm.set(xlabel="Iteration", ylabel="Model norm")
    for axes in (misfit, norm):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    residuals, outliers = result.residuals, outliers_of(result)
    limit = max(4.0, np.percentile(np.abs(for_scale(residuals, outliers)), 98))
    limit *= 1.5 if outliers.any() else 1  # room for them to stand apart
    edges = np.linspace(-limit, limit, 41)
    shown = np.clip(residuals, -limit, limit)
    counts, *_ = spread.hist(shown[~outliers], bins=list(edges))
    if outliers.any():
        spread.hist(shown[outliers], list(edges), bottom=counts, color=COLOUR, label="Outliers")
        spread.use_sticky_edges = False  # or the top of the other data would be that of the axes
    x = np.linspace(-limit, limit, 400)
    expected = np.sum(counts) * (edges[1] - edges[0]) * np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    spread.plot(x, expected, color="grey", ls="--", label="Expected")
    spread.set(xlabel="Residual (errors)", ylabel="Data", ylim=(0, None))
    spread.legend(frameon=False)


def time_panels(result: Result) -> list[Panel]:
    return (
        [Panel("Time per rank", 2.2, partial(_draw_time, result))] if result.group("ranks") else []
    )


def _draw_time(result: Result, figure: FigureBase) -> None:
    axes, accounts = figure.subplots(), result.group("ranks").load()
    parts = {str(name): v.values for name, v in accounts.items() if v.attrs.get("units") == "s"}
    parts["other"] = parts.pop("total") - sum(parts.values())
    ranks, left = np.arange(accounts.sizes["rank"]), 0.0
    for name, seconds in parts.items():
        axes.barh(ranks, seconds, left=left, label=name)
        left = left + seconds
    axes.yaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.set(xlabel="Seconds", ylabel="Rank")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")
