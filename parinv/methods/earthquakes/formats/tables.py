"""CSV: a row a pick with its event (and perhaps its station's place), or a row a station."""

from datetime import UTC, datetime

import numpy as np

from parinv.arrays import Floats
from parinv.io.table import LENGTHS, SECONDS, Table
from parinv.io.text import Text, shortened
from parinv.methods.earthquakes.formats.parts import Part, geographic
from parinv.methods.earthquakes.survey import Catalogue, Event

_STATION = ("station", "sta", "name", "code")
_EVENT = ("event", "eventid", "evid", "id")


def _table(text: Text) -> Table | None:
    def wanted(names: set[str]) -> bool:
        placed = names & {"lat", "latitude", "x"}
        return bool(names & {*_STATION} and ("phase" in names or placed))

    return Table.find(text, wanted, most=1)


def is_picks(text: Text) -> bool:
    return (
        (table := _table(text)) is not None and "phase" in table and bool(table.first_of(*_EVENT))
    )


def is_stations(text: Text) -> bool:
    return (table := _table(text)) is not None and "phase" not in table


def _places(table: Table, prefixes: tuple[str, ...]) -> tuple[Floats, bool] | None:
    def column(*names: str, lengths: bool = True) -> Floats | None:
        return table.column(
            *(p + n for p in prefixes for n in names), units=LENGTHS if lengths else None
        )

    east, north = (
        column("lon", "longitude", lengths=False),
        column("lat", "latitude", lengths=False),
    )
    on_globe = east is not None and north is not None
    if not on_globe:
        east, north = column("x"), column("y")
    if east is None or north is None:
        return None
    height = column("z", "elevation", "elev")
    if height is None and (depth := column("depth")) is not None:
        if not table.unit(table.first_of(*(p + "depth" for p in prefixes)) or ""):
            raise table.text.error(table.heading, "name the unit of depth, as in 'depth (km)'")
        height = -depth
    places = table.block().positions(
        np.column_stack([east, north, 0 * east if height is None else height])
    )
    for line, place in zip(table.lines, places if on_globe else (), strict=False):
        geographic(table.text, line, *place)
    return places, on_globe


def _instants(table: Table, name: str) -> Floats:
    instants = []
    for line, word in zip(table.lines, table.strings(name), strict=True):
        try:
            instant = datetime.fromisoformat(word)
            instants.append(
                (instant if instant.tzinfo else instant.replace(tzinfo=UTC)).timestamp()
            )
        except ValueError:
            raise table.text.error(
                line, f"'{shortened(word)}' is no time like 2020-01-31T12:00:00.5"
            ) from None
    return np.array(instants)


def read(text: Text) -> Part:
    table, part = _table(text), Part("csv")
    assert table is not None
    names = table.strings(table.first_of(*_STATION) or "")
    stations = _places(table, ("station", "sta") if "phase" in table else ("",))
    if stations is not None:
        part.geographic = stations[1]
        for line, name, place in zip(table.lines, names, stations[0], strict=True):
            part.add_station(text, line, name, tuple(place))
    if "phase" not in table:
        return part
    events = _places(table, ("event", ""))
    origin = table.first_of("origintime", "origin", "eventtime")
    origins = np.zeros(len(names)) if origin is None else _instants(table, origin)
    times = table.column("traveltime", "t", "time", units={"": 1.0, **SECONDS})
    if times is None and origin and (arrival := table.first_of("arrivaltime", "arrival")):
        times = _instants(table, arrival) - origins
    if events is None or times is None or (stations is not None and stations[1] != events[1]):
        cause = "picks need latitude and longitude (or x and y, like the stations) and a traveltime"
        raise text.error(table.heading, cause)
    part.geographic = events[1]
    optional = (
        table.column("weight"),
        table.column("error", "err", "uncertainty", units={"": 1.0, **SECONDS}),
        table.column("shot", "blast"),
        table.column("magnitude", "mag"),
    )
    weights, errors, shots, sizes = (
        np.full(len(names), filler) if values is None else values
        for values, filler in zip(optional, (1, np.nan, 0, np.nan), strict=True)
    )
    numbers: dict[str, int] = {}
    labels = table.strings(table.first_of(*_EVENT) or "")
    for row, (label, phase) in enumerate(zip(labels, table.strings("phase"), strict=True)):
        event = Event(label, tuple(events[0][row]), origins[row], sizes[row], bool(shots[row] > 0))
        if numbers.setdefault(label, len(numbers)) == len(part.events):
            part.events.append(event)
        if part.events[numbers[label]][:3] != event[:3]:
            raise text.error(
                table.lines[row], f"the event {shortened(label)} had another place or time above"
            )
        part.add_pick(names[row], phase, times[row], weights[row], errors[row])
        part.picks[-1] = part.picks[-1]._replace(event=numbers[label])
    return part


def write(catalogue: Catalogue) -> str:
    east, north = ("longitude", "latitude") if catalogue.geographic else ("x", "y")
    places = [f"{who}_{axis}" for who in ("event", "station") for axis in (east, north, "z")]
    lines = [",".join(["event,station,phase,traveltime,weight,error,shot,origin_time", *places])]
    for pick in catalogue.picks:
        event = catalogue.events[pick.event]
        origin = datetime.fromtimestamp(event.time, UTC).isoformat()
        cells = (
            event.name,
            *pick[1:6],
            int(event.shot),
            origin,
            *event.place,
            *catalogue.stations[pick.station],
        )
        lines.append(",".join(map(str, cells)))
    return "\n".join([*lines, ""])
