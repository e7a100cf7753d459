"""The data that a run gave little weight, marked alike in every picture."""

import numpy as np
from numpy.typing import NDArray

from parinv.arrays import Floats
from parinv.figures.charts import Chart, Outliers
from parinv.store.result import Result

COLOUR = "#e6009e"  # in none of the colour maps
_RING = 7.0  # points across
_CROWD = 50  # more rings than this are drawn smaller


def outliers_of(result: Result) -> NDArray[np.bool_]:
    """By datum. An unfinished run has none, nor has a store of the first release."""
    found = result.group("results")
    if "outlier" not in found:
        return np.zeros(result.data.sizes["datum"], bool)
    return found.outlier.to_numpy().astype(bool)


def for_scale(values: Floats, outliers: NDArray[np.bool_]) -> Floats:
    """The values that may set a scale: those of the other data, if there are any."""
    return values if outliers.all() else values[~outliers]


def placed(rings: Outliers, chart: Chart) -> tuple[Floats, Floats, NDArray[np.str_]]:
    """Where each is drawn, and as what: a ring, or a triangle that points off the chart."""
    x, y = np.asarray(rings.x, float), np.asarray(rings.y, float)
    at_x, at_y = np.clip(x, *chart.limits[0]), np.clip(y, *chart.limits[1])
    rising, right = (y > at_y) != chart.y.inverted, (x > at_x) != chart.x.inverted
    beyond = [(y != at_y) & rising, y != at_y, (x != at_x) & right, x != at_x]
    return at_x, at_y, np.select(beyond, ["^", "v", ">", "<"], "o")


def ring_size(count: int) -> float:
    return _RING * float(np.clip(np.sqrt(_CROWD / max(count, 1)), 0.35, 1))


def sets_outliers_apart(result: Result) -> bool:
    """Whether the history's `chi2_inliers` is the plain chi2 of all but the outliers. It is what
    the run steered, which may also be a robust estimate, or that of the data of one stage."""
    facts, history = result.attributes, result.group("history")
    if not facts.get("outliers") or "chi2_inliers" not in history:
        return False
    last = facts.get("chi2_inliers") or np.nan
    return bool(np.isclose(history["chi2_inliers"][-1], last, rtol=1e-3))
