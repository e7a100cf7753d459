"""A catalogue before any run: its times against distance, its network, and its faults."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.figures import places
from parinv.figures.charts import PALETTE, Axis, Bars, Chart, Panel
from parinv.figures.dropped import Dropped
from parinv.figures.plots import Plot, spaced, thinned
from parinv.io.exclusion import BY_SENSOR
from parinv.methods.earthquakes.curves import DISTANCE, MOST_DRAWN, Arrivals
from parinv.methods.earthquakes.network import Network, network
from parinv.methods.earthquakes.readings import Readings
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.starting import placed
from parinv.methods.earthquakes.survey import PHASES, Catalogue
from parinv.toolkit.setup import Data, Setup


def panels(job: EarthquakeJob, given: Catalogue, setup: Setup) -> list[Panel]:
    catalogue, searched = placed(job, given)
    net, (readings, names) = network(catalogue, job), Readings.of(given)
    # The number -1, of an event that the catalogue lacks, takes the last name.
    events = np.array([*(event.name for event in catalogue.events), "unknown"])
    stations = np.array(names)[readings.station]
    # An event with too few picks was not searched for, and its guess means nothing.
    searched = searched & np.isin(np.arange(len(searched)), net.kept)
    shown = [
        new if own else old
        for old, new, own in zip(given.events, catalogue.events, searched, strict=True)
    ]
    compass = ("East", "North") if catalogue.geographic else None
    kinds = _network(replace(given, events=shown), net, stations, setup.data)
    return [
        *([_times(net, events)] if net.is_pick.any() else []),
        *([_differences(setup.data, stations)] if "partner_number" in setup.data.columns else []),
        places.place_panel(kinds, setup.model.mesh, compass, _remarks(kinds[-1], searched)),
        *_dropped(given, readings, net.reasons, events, names),
    ]


def _times(net: Network, events: Floats) -> Panel:
    rows = np.flatnonzero(net.is_pick)
    drawn, thinning = thinned(net.event[rows], "event", MOST_DRAWN)
    own, x = Readings(**net.columns(rows[drawn])), net.offsets[rows[drawn]] / 1000
    stations, phases = np.array(net.station_names)[own.station], np.array(PHASES)[own.phase]
    picks, speeds = Arrivals(own.rows, events[net.kept[own.event]], stations, phases), x / own.times
    fast = Axis("Distance over time (km/s)", limits=(0, 1.3 * np.percentile(speeds, 99)))
    charts = [
        Chart(Axis(DISTANCE), Axis("Time (s)"), picks.dots(x, own.times)),
        Chart(Axis(DISTANCE), fast, picks.dots(x, speeds)),
    ]
    caption = "The usable picks, from the catalogue's hypocentres and origin times."
    return Panel("data", "Traveltimes", charts, 2, 3.4, caption + thinning)


def _differences(data: Data, stations: Floats) -> Panel:
    """Those that are read, and those that a run would make of the picks. stations: by reading."""
    columns = {name: variable.values for name, variable in data.columns.items()}
    event, partner, names = (columns[n] for n in ("event_number", "partner_number", "event_name"))
    pairs = np.flatnonzero(partner >= 0)
    rows = pairs[spaced(len(pairs), MOST_DRAWN)]
    numbers, first, second = columns["reading"][rows], event[rows], partner[rows]
    named = Arrivals(
        numbers, names[first], stations[numbers], columns["phase"][rows], names[second]
    )
    hypocentres = np.column_stack([columns[f"event_{axis}"] for axis in "xyz"]) / 1000
    x = np.linalg.norm(hypocentres[first] - hypocentres[second], axis=1)
    links = np.bincount(np.r_[event[pairs], partner[pairs]], minlength=len(names))
    counts, edges = np.histogram(links, 30, (0, links.max()))
    bars = Bars((edges[1:] + edges[:-1]) / 2, counts, width=edges[1])
    across, up = Axis("Separation of the pair (km)"), Axis("Time difference (s)")
    charts = [
        Chart(across, up, named.dots(x, data.observed[rows])),
        Chart(Axis("Differences of an event"), Axis("Events", whole=True), [bars]),
    ]
    caption = f"The {len(pairs):,} differences that a run would use, by the catalogue's places."
    caption += f" An even choice of {len(rows):,} is drawn." * (len(rows) < len(pairs))
    return Panel("data", "Differential times", charts, 2, 3.4, caption)


def _network(catalogue: Catalogue, net: Network, read: Floats, data: Data) -> list[places.Places]:
    """read: the station of each reading."""
    names = np.intersect1d(read, list(catalogue.stations))
    stations = net.projected(np.array([catalogue.stations[name] for name in names], float))
    states = places.states_of(
        len(names),
        (places.EXCLUDED, np.isin(names, read[net.reasons == BY_SENSOR])),
        (places.UNUSED, ~np.isin(names, data.columns["sensor_name"].values)),
    )
    events = net.projected(np.array([event.place for event in catalogue.events], float))
    labels = np.array([event.name for event in catalogue.events])
    used = np.isin(np.arange(len(events)), net.kept)
    used &= np.isin(labels, data.columns["event_name"].values)
    left = places.states_of(len(events), (places.UNUSED, ~used))
    return [
        places.Places("Station", names, stations[:, :2], stations, states, "^"),
        places.Places("Event", labels, events[:, :2], events, left, "o", PALETTE[3], named=False),
    ]


def _remarks(events: places.Places, searched: Bools) -> str:
    text, lost = "Stations without readings are not drawn.", ~np.isfinite(events.model).all(axis=1)
    if searched.any():
        text += f" Events that are drawn where a search of their picks put them: {searched.sum()}."
    return text + f" Events without a place: {lost.sum()}." * bool(lost.any())


def _dropped(
    catalogue: Catalogue, readings: Readings, reasons: Floats, events: Floats, stations: list[str]
) -> list[Panel]:
    """events, stations: the names that the readings' numbers stand for."""
    if (reasons == "").all():
        return []
    numbers, partners = readings.event, None
    phases = np.array([pick.phase for pick in catalogue.picks], str)
    if (pairs := catalogue.differences) is not None:
        numbers = np.r_[numbers[: len(phases)], pairs.events[:, 0]]
        phases = np.r_[phases, pairs.phases]
        partners = np.r_[np.full(len(catalogue.picks), ""), events[pairs.events[:, 1]]]
    named = np.array(stations)[readings.station]
    every = Arrivals(readings.rows, events[numbers], named, phases, partners)
    values = {"Phase": phases, "Time (s)": readings.times, "Weight": readings.weights}
    dropped = Dropped(reasons, {**every.readout, **values})
    across = Axis("Event", names=events[: None if (numbers < 0).any() else -1].tolist())
    down = Axis("Station", inverted=True, names=stations)
    chart = dropped.chart(Plot(across, down, numbers % len(events), readings.station))
    return dropped.panels([chart], "A difference stands at its first event." * (pairs is not None))
