"""Picks before any run: their curves, points, reciprocals and faults."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.figures import places
from parinv.figures.charts import PALETTE, Axis, Panel
from parinv.figures.colours import colour_scale
from parinv.figures.dropped import Dropped
from parinv.figures.plots import taken
from parinv.figures.reciprocals import reciprocal_panel
from parinv.io.exclusion import BY_RECIPROCAL
from parinv.methods.traveltime.curves import Pairs, curve_panel, time_unit
from parinv.methods.traveltime.repeats import reciprocal_times
from parinv.methods.traveltime.selection import MERGED, Usable, usable
from parinv.methods.traveltime.settings import TraveltimeJob
from parinv.methods.traveltime.survey import Picks
from parinv.toolkit.setup import Data, Setup


def panels(job: TraveltimeJob, picks: Picks, setup: Setup) -> list[Panel]:
    used = usable(picks, job.data, job.traveltime.merge)
    number, labels = used.placed.number, np.array(picks.labels)
    model = places.in_model(picks.points, number >= 0, used.layout.sensors[number[number >= 0]])
    every = Pairs(model[picks.pairs], labels[picks.pairs], np.arange(len(picks.pairs)))
    factor, unit = time_unit(used.times)
    columns = {**every.readout, "Offset (m)": every.offsets, f"Time ({unit})": factor * picks.times}
    dropped = Dropped(used.reasons, columns)
    drawn, thinning = every.taking(used.rows).thinned()
    pairs, times = every.taking(used.rows[drawn]), used.times[drawn]
    curves = curve_panel(pairs, factor * times, None, np.zeros(len(times), bool), unit, thinning)
    return [
        replace(curves, caption=f"The picks that a run would use. {curves.caption}"),
        _images(pairs, times, setup.data.errors[drawn], picks.two_way, thinning),
        places.place_panel(_points(picks, used, model), setup.model.mesh),
        _reciprocals(every, picks, used, setup.data),
        *dropped.panels([dropped.chart(every.plot)]),
    ]


def _images(pairs: Pairs, times: Floats, errors: Floats, two_way: bool, thinning: str) -> Panel:
    factor, unit = time_unit(times)
    plot = pairs.plot.reading_out({f"Error ({unit})": factor * errors})
    charts = [plot.chart(factor * times, colour_scale(factor * times, False, f"Time ({unit})"))]
    caption = "A row for each shot."
    if not two_way:
        speeds = pairs.offsets / times
        charts.append(plot.chart(speeds, colour_scale(speeds, True, "Apparent velocity (m/s)")))
        caption += " The apparent velocity is the straight distance over the time."
    return Panel("data", "Picks by shot and geophone", charts, len(charts), 3.2, caption + thinning)


def _points(picks: Picks, used: Usable, model: Floats) -> list[places.Places]:
    count, labels = len(picks.points), np.array(picks.labels)
    fired = np.isin(np.arange(count), picks.pairs[:, 0])
    fitted, found = picks.pairs[np.isin(used.reasons, ["", MERGED])], []
    for end, chosen in ((0, fired), (1, picks.geophones | ~fired)):
        states = places.states_of(
            count,
            (places.EXCLUDED, used.excluded),
            (places.MISPLACED, used.misplaced),
            (places.UNUSED, ~np.isin(np.arange(count), fitted[:, end])),
        )
        every = places.Places("Geophone", labels, picks.points[:, :2], model, states, "v")
        if end == 0:
            every = replace(every, kind="Shot", marker="*", colour=PALETTE[3])
        found.append(every.taking(chosen))
    return found


def _reciprocals(every: Pairs, picks: Picks, used: Usable, data: Data) -> Panel:
    rows = np.flatnonzero(np.isin(used.reasons, ["", MERGED, BY_RECIPROCAL]))
    stations = used.placed.stations[used.placed.number[picks.pairs[rows]]]
    there, back = reciprocal_times(stations, picks.times[rows])
    _, first, counts = np.unique(stations, True, return_counts=True, axis=0)
    paired = np.isfinite(back[first]) & (stations[first, 0] < stations[first, 1])
    differences = (there - back)[first]
    if repeated := not paired.any():  # the first against the mean of the others
        paired = counts > 1
        differences = (picks.times[rows] - there)[first] * counts / np.maximum(counts - 1, 1)
    factor, unit = time_unit(used.times)
    errors = np.full(len(picks.times), np.nan)
    errors[used.rows] = data.errors
    rows, differences = rows[first[paired]], factor * differences[paired]
    across, readout = Axis("Offset (m)"), taken(every.readout, rows)
    x, assumed = every.offsets[rows], factor * errors[rows]
    return reciprocal_panel(across, x, differences, unit, assumed, readout, repeated)
