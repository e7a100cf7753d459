"""Convergence and residuals, for any physics."""

import numpy as np

from parinv.figures.charts import GREY, PALETTE, Axis, Bars, Chart, Dots, Layer, Lines, Panel
from parinv.figures.outliers import COLOUR, for_scale, outliers_of, sets_outliers_apart
from parinv.store.result import Result

_ITERATION = Axis("Iteration", whole=True)


def fit_panels(result: Result) -> list[Panel]:
    history = result.tree["history"].to_dataset()
    history = history[[n for n in ("chi2", "chi2_inliers", "phi_m") if n in history]].load()
    steps, chi2 = np.arange(history.sizes["iteration"]), history.chi2.to_numpy()

    def curve(name: str, colour: str, label: str = "") -> list[Layer]:
        values = history[name].to_numpy()
        return [Lines(steps, values, colour, label=label), Dots(steps, values, colour, size=4)]

    misfits = curve("chi2", PALETTE[0])
    # Iterations that the first release made have no such figure.
    if (abs(history.get("chi2_inliers", history.chi2) - chi2) > 1e-3 * chi2).any():
        misfits = curve("chi2", PALETTE[0], "All data")
        label = "Without outliers" if sets_outliers_apart(result) else "As the run weights them"
        misfits += curve("chi2_inliers", PALETTE[1], label)
    target = np.full(2, result.attributes["target"])
    misfits.append(Lines(steps[[0, -1]], target, GREY, style="--", label="Target"))
    charts = [
        Chart(_ITERATION, Axis("Misfit chi2", log=True), misfits),
        Chart(_ITERATION, Axis("Model norm"), curve("phi_m", PALETTE[0])),
        histogram(result),
    ]
    caption = (
        "Where the errors are right, chi2 ends near 1 and the residuals follow the dashed curve."
    )
    return [Panel("fit", "Convergence and residuals", charts, 3, 2.0, caption)]


def histogram(result: Result) -> Chart:
    residuals, outliers = result.residuals, outliers_of(result)
    limit = max(4.0, np.percentile(np.abs(for_scale(residuals, outliers)), 98))
    limit *= 1.5 if outliers.any() else 1  # room for them to stand apart
    edges, step = np.linspace(-limit, limit, 41, retstep=True)
    shown, middles = np.clip(residuals, -limit, limit), edges[1:] - step / 2
    counts, wild = (np.histogram(shown[chosen], edges)[0] for chosen in (~outliers, outliers))
    layers: list[Layer] = [Bars(middles, counts, width=step)]
    if (some := wild > 0).any():
        layers.append(Bars(middles[some], wild[some], COLOUR, step, counts[some], "Outliers"))
    x = np.linspace(-limit, limit, 200)
    expected = counts.sum() * step * np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    layers.append(Lines(x, expected, GREY, style="--", label="Expected"))
    return Chart(Axis("Residual (errors)"), Axis("Data"), layers)


def time_panels(result: Result) -> list[Panel]:
    if (accounts := result.group("ranks")).sizes.get("rank", 0) < 2:
        return []
    parts = {str(n): v.values for n, v in accounts.load().items() if v.attrs.get("units") == "s"}
    parts["other"] = parts.pop("total") - sum(parts.values())
    ranks, bases = np.arange(accounts.sizes["rank"]), np.cumsum([*parts.values()], axis=0)
    layers = [
        Bars(ranks, seconds, colour, base=top - seconds, label=name)
        for (name, seconds), top, colour in zip(parts.items(), bases, PALETTE, strict=False)
    ]
    chart = Chart(Axis("Rank", whole=True), Axis("Seconds"), layers)
    return [Panel("time", "Time per rank", [chart], height=1.6)]
