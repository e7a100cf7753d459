"""A catalogue before any run: its times against distance, its network, and its faults."""

import numpy as np

from parinv.arrays import Floats
from parinv.figures import places
from parinv.figures.charts import PALETTE, Axis, Chart, Panel
from parinv.figures.dropped import Dropped
from parinv.figures.plots import Plot, thinned
from parinv.io.exclusion import BY_SENSOR
from parinv.methods.earthquakes.curves import DISTANCE, MOST_DRAWN, Arrivals
from parinv.methods.earthquakes.network import Network, network
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.survey import Catalogue
from parinv.toolkit.setup import Setup


def panels(job: EarthquakeJob, catalogue: Catalogue, setup: Setup) -> list[Panel]:
    net = network(catalogue, job.earthquakes.shots, job.data.exclude)
    event, stations, phases, times, weights, *_ = map(np.array, zip(*catalogue.picks, strict=True))
    events = np.array([one.name for one in catalogue.events])
    every = Arrivals(np.arange(len(times)), events[event], stations, phases)
    columns = {**every.readout, "Phase": phases, "Time (s)": times, "Weight": weights}
    dropped = Dropped(net.reasons, columns)
    names, station = np.unique(stations, return_inverse=True)
    down = Axis("Station", inverted=True, names=names.tolist())
    plot = Plot(Axis("Event", names=events.tolist()), down, event, station)
    compass = ("East", "North") if catalogue.geographic else None
    caption = "Stations without picks are not drawn."
    return [
        _times(every, net),
        places.place_panel(_network(catalogue, net, stations), setup.model.mesh, compass, caption),
        *dropped.panels([dropped.chart(plot)]),
    ]


def _times(every: Arrivals, net: Network) -> Panel:
    drawn, thinning = thinned(net.event, "event", MOST_DRAWN)
    rows, x, times = net.rows[drawn], net.offsets[drawn] / 1000, net.times[drawn]
    picks = Arrivals(rows, every.events[rows], every.stations[rows], every.phases[rows])
    speeds = x / times
    fast = Axis("Distance over time (km/s)", limits=(0, 1.3 * np.percentile(speeds, 99)))
    charts = [
        Chart(Axis(DISTANCE), Axis("Time (s)"), picks.dots(x, times)),
        Chart(Axis(DISTANCE), fast, picks.dots(x, speeds)),
    ]
    caption = "The picks that a run would use, from the catalogue's hypocentres and origin times."
    return Panel("data", "Traveltimes", charts, 2, 3.4, caption + thinning)


def _network(catalogue: Catalogue, net: Network, picked: Floats) -> list[places.Places]:
    names = np.intersect1d(picked, list(catalogue.stations))
    stations = _projected([catalogue.stations[name] for name in names], net)
    states = places.states_of(
        len(names),
        (places.EXCLUDED, np.isin(names, picked[net.reasons == BY_SENSOR])),
        (places.UNUSED, ~np.isin(names, net.station_names)),
    )
    events = _projected([event.place for event in catalogue.events], net)
    labels = np.array([event.name for event in catalogue.events])
    left = places.states_of(
        len(events), (places.UNUSED, ~np.isin(np.arange(len(events)), net.kept))
    )
    return [
        places.Places("Station", names, stations[:, :2], stations, states, "^"),
        places.Places("Event", labels, events[:, :2], events, left, "o", PALETTE[3], named=False),
    ]


def _projected(given: list[tuple[float, float, float]], net: Network) -> Floats:
    points = np.array(given, float)
    if net.projection is not None:
        points[:, :2] = np.transpose(net.projection(*(axis.tolist() for axis in points.T[:2])))
    return points
