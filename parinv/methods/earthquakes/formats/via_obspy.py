"""QuakeML, Nordic and StationXML, through ObsPy."""

import io
import re
from typing import Any

from parinv.io.optional import imported, reading_with
from parinv.io.text import Text, read_bytes
from parinv.methods.earthquakes.formats.parts import Part, class_weight
from parinv.methods.earthquakes.survey import Event

_NORDIC = re.compile(r" \d{4} [ \d]{4} [ \d]{4} [ \d.]{4} [LRD].{57}1")


def _kind(text: Text) -> str | None:
    head = "".join(text.lines[:10])[:3000]
    if re.search(r"<(\w+:)?quakeml", head):
        return "QUAKEML"
    if "<FDSNStationXML" in head:
        return "STATIONXML"
    return "NORDIC" if any(map(_NORDIC.match, text.lines[:3])) else None


def is_picks(text: Text) -> bool:
    return _kind(text) in ("QUAKEML", "NORDIC")


def is_stations(text: Text) -> bool:
    return _kind(text) == "STATIONXML"


def read(text: Text) -> Part:
    kind = _kind(text) or ""
    if text.cut:  # ObsPy takes whole files only
        return Part(kind.lower())
    part, obspy = Part(kind.lower()), imported("obspy", text.path)
    # Bytes, since ObsPy would take a name for a pattern or an address.
    raw = (
        "\n".join(text.lines).encode("latin-1", "replace")
        if kind == "NORDIC"
        else read_bytes(text.path)
    )
    with reading_with("ObsPy", text.path):
        found = (obspy.read_inventory if kind == "STATIONXML" else obspy.read_events)(
            io.BytesIO(raw), format=kind
        )
    if kind == "STATIONXML":
        for station in (station for network in found for station in network):
            place = float(station.longitude), float(station.latitude), float(station.elevation)
            part.add_station(text, 1, station.code, place)
        return part
    for event in found:
        _add_event(part, event)
    if len(part.events) < len(found):
        part.notes.append(f"{len(found) - len(part.events)} events have no location.")
    return part


def _add_event(part: Part, event: Any) -> None:
    origin = event.preferred_origin() or next(iter(event.origins), None)
    if origin is None or origin.latitude is None or origin.longitude is None:
        return
    size = event.preferred_magnitude() or next(iter(event.magnitudes), None)
    name = (
        str(event.resource_id).rpartition("/")[2]
        if part.format == "quakeml"
        else str(len(part.events) + 1)
    )
    place = origin.longitude, origin.latitude, -(origin.depth or 0.0)
    magnitude = float("nan") if size is None or size.mag is None else size.mag
    part.events.append(Event(name, place, origin.time.timestamp, magnitude))
    arrivals = {str(arrival.pick_id): arrival for arrival in origin.arrivals}
    for pick in event.picks:
        arrival = arrivals.get(str(pick.resource_id))
        phase = (arrival.phase if arrival else None) or pick.phase_hint or ""
        if phase[:1].upper() in ("P", "S"):  # the rest are amplitudes and codas
            stated = str(getattr(pick, "extra", {}).get("nordic_pick_weight", {}).get("value", ""))
            weight = class_weight(int(stated)) if stated.isdigit() else 1.0
            error = pick.time_errors.uncertainty or float("nan")
            part.add_pick(
                pick.waveform_id.station_code, phase, pick.time - origin.time, weight, error
            )
