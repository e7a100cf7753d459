"""Soundings before any run: their curves and pseudosections, stations and faults."""

from itertools import compress

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.figures import places
from parinv.figures.charts import GREY, Axis, Chart, Dots, Panel
from parinv.figures.dropped import Dropped
from parinv.figures.plots import Plot
from parinv.io.exclusion import BY_SENSOR
from parinv.io.labels import excluded
from parinv.methods.mt.curves import (
    PERIOD,
    QUANTITIES,
    Curves,
    decoded,
    errors_of,
    mode_name,
    resistivity_and_phase,
)
from parinv.methods.mt.selection import MODES, Impedances, listed, select
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import Sounding, Soundings
from parinv.toolkit.setup import Data, Setup

_COUNTING = "An impedance counts as two readings."


def panels(job: MTJob, survey: Soundings, setup: Setup) -> list[Panel]:
    every = survey.stations
    unwanted = excluded([station.name for station in every], job.data.exclude, "station")
    used = select(list(compress(every, ~unwanted)), job.mt)
    caption = "The data that a run would use, with the errors that it would assume."
    if len(used.places) == 1:
        curves = _curves([every[int(unwanted.argmin())].name], used, setup.data)
        return [curves.panel(caption), *_dropped(job, every, unwanted, used, None)]
    stations = _stations(every, unwanted, used)
    curves = _curves(stations.labels[~unwanted].tolist(), used, setup.data)
    caption += f" They are turned to a strike of {used.strike:.1f} degrees."
    origin = f"The plan counts from station {stations.labels[~unwanted][0]}."
    return [
        _pseudosections(curves),
        curves.panel(caption),
        places.place_panel([stations], setup.model.mesh, ("East", "North"), origin),
        *_dropped(job, every, unwanted, used, stations.model[:, 0]),
    ]


def _curves(names: list[str], used: Impedances, data: Data) -> Curves:
    order = np.argsort(used.places[:, 0])
    values, relative = decoded(data.observed, data.errors, used.frequency, data.unit)
    return Curves(
        [names[n] for n in order],
        np.argsort(order)[used.station],
        np.array(MODES)[used.mode],
        1 / used.frequency,
        values,
        errors_of(values, relative),
        np.zeros(values.shape, bool),
    )


def _pseudosections(curves: Curves) -> Panel:
    modes = [(name, rows, curves.plot(rows)) for name, _, rows in curves.by_mode()]
    charts = [
        plot.chart(curves.values[part, rows], curves.scale(part), name)
        for part in (0, 1)
        for name, rows, plot in modes
    ]
    caption = "The data that a run would use, with the stations in their order along the line."
    return Panel("data", "Pseudosections", charts, 2, 2.2, caption)


def _stations(every: list[Sounding], unwanted: Bools, used: Impedances) -> places.Places:
    from pyproj import Proj

    points = np.array([station.place for station in every])
    east, north, _ = points[~unwanted][0]
    projection = Proj(proj="aeqd", lon_0=east, lat_0=north, ellps="WGS84")
    points[:, :2] = np.transpose(projection(*(axis.tolist() for axis in points.T[:2])))
    points[~np.isfinite(points)] = np.nan
    states = places.states_of(len(every), (places.EXCLUDED, unwanted))
    labels = np.array([station.name for station in every])
    model = places.in_model(points, ~unwanted, used.places)
    return places.Places("Station", labels, points[:, :2], model, states, "v")


def _dropped(
    job: MTJob, every: list[Sounding], unwanted: Bools, used: Impedances, x: Floats | None
) -> list[Panel]:
    """x: the stations' places along the line, if there is one."""
    frequency, mode, station, values, _ = listed(every, used.strike, job.mt, x is None)
    reasons = np.full(len(values), BY_SENSOR, object)
    reasons[~unwanted[station]] = used.reasons
    names, modes = np.array([s.name for s in every]), np.array([*map(mode_name, MODES)])[mode]
    columns = {"Station": names[station], "Mode": modes, "Frequency (Hz)": frequency}
    columns |= dict(zip(QUANTITIES, resistivity_and_phase(values, frequency), strict=True))
    dropped = Dropped(reasons, columns, _COUNTING)
    if x is None:
        return dropped.panels([_on_sounding(dropped, 1 / frequency, name) for name in QUANTITIES])
    order = np.argsort(x)
    across, place = Axis("Station", names=names[order].tolist()), np.argsort(order)[station]
    plot = Plot(across, Axis(PERIOD.label, True, inverted=True), place, 1 / frequency, upright=True)
    return dropped.panels([dropped.chart(plot, modes == name, name) for name in np.unique(modes)])


def _on_sounding(dropped: Dropped, periods: Floats, quantity: str) -> Chart:
    values = dropped.columns[quantity]
    used = Dots(periods[dropped.used], values[dropped.used], GREY, label="Used")
    up = Axis(quantity, log=quantity == QUANTITIES[0])
    return Chart(
        PERIOD, up, [used, *dropped.marks(periods, np.where(values < 1e20, values, np.nan))]
    )
