"""QuakeML, Nordic and StationXML, through ObsPy."""

import io
import re
from math import inf, nan
from typing import Any

from parinv.io.labels import listed
from parinv.io.optional import imported, reading_with
from parinv.io.text import Text, read_bytes
from parinv.methods.earthquakes.formats.parts import (
    NOWHERE,
    Arrival,
    Code,
    Part,
    Site,
    code_of,
    same_place,
)
from parinv.methods.earthquakes.formats.weights import class_weight
from parinv.methods.earthquakes.survey import Event

_NORDIC = re.compile(r" \d{4} [ \d]{4} [ \d]{4} [ \d.]{4} [LRD].{57}1")
_GROUND_MOTION = "HLNPG"  # the second letters of SEED's channels that measure it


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


def read(text: Text, weighted: bool = True) -> Part:
    """weighted: whether the weights of a QuakeML origin count."""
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
        _add_sites(part, text, found)
    else:
        for event in found:
            _add_event(part, event, weighted)
    return part


def _epoch(*nodes: Any) -> tuple[float, float]:
    """The time that a station and its channel have in common."""
    starts = [node.start_date.timestamp for node in nodes if node.start_date is not None]
    ends = [node.end_date.timestamp for node in nodes if node.end_date is not None]
    return max(starts, default=-inf), min(ends, default=inf)


def _add_sites(part: Part, text: Text, inventory: Any) -> None:
    lowered: dict[str, None] = {}
    for network, station in ((net.code, station) for net in inventory for station in net):
        ground = float(station.longitude), float(station.latitude), float(station.elevation)
        channels = [own for own in station if own.code[1:2] in _GROUND_MOTION]
        if not channels:
            site = Site(code_of(station.code, network), ground, 0.0, *_epoch(station))
            part.add_site(text, None, site)
        for channel in channels:
            place = float(channel.longitude), float(channel.latitude), float(channel.elevation)
            place, depth = place if any(place[:2]) else ground, float(channel.depth)
            # The standard asks for the sensor's elevation, but many networks give the ground's.
            if depth > 0 and abs(place[2] - ground[2]) < depth / 2:
                place = place[0], place[1], place[2] - depth
                lowered |= {} if same_place(place, ground) else {station.code: None}
            if same_place(place, ground):
                place, depth = ground, 0.0
            code = code_of(station.code, network, channel.location_code, channel.code)
            part.add_site(text, None, Site(code, place, max(depth, 0), *_epoch(station, channel)))
    if lowered:
        part.notes.append(
            f"The channels of {listed(list(lowered))} have their station's elevation and a depth; "
            "their sensors are put that far below it."
        )


def _code(stream: Any) -> Code:
    names = ("station_code", "network_code", "location_code", "channel_code")
    return code_of(*(getattr(stream, name, None) or "" for name in names))


def _add_event(part: Part, event: Any, weighted: bool) -> None:
    named = {str(origin.resource_id): origin for origin in event.origins}
    origins = sorted(event.origins, key=lambda own: own.evaluation_status == "rejected")
    origin = named.get(str(event.preferred_origin_id), origins[0] if origins else None)
    place, time = NOWHERE, nan
    if origin is not None and None not in (origin.latitude, origin.longitude):
        place = origin.longitude, origin.latitude, nan if origin.depth is None else -origin.depth
        time = nan if origin.time is None else origin.time.timestamp
    size = event.preferred_magnitude() or next(iter(event.magnitudes), None)
    magnitude = nan if size is None or size.mag is None else size.mag
    is_quakeml = part.format == "quakeml"
    name = str(event.resource_id).rpartition("/")[2] if is_quakeml else str(len(part.events) + 1)
    arrivals = {str(own.pick_id): own for own in (() if origin is None else origin.arrivals)}
    if arrivals.keys().isdisjoint(str(pick.resource_id) for pick in event.picks):
        arrivals = {}  # their links are broken, and so say nothing of these picks
    stated = [own.time_weight for own in arrivals.values() if own.time_weight is not None]
    # They have no fixed scale, and some agencies write 0 for all.
    scale = max(1, *stated) if is_quakeml and weighted and any(stated) else None
    void = getattr(origin, "evaluation_status", None) == "rejected"
    void |= event.event_type == "not existing"
    picks = []
    for pick in event.picks:
        arrival = arrivals.get(str(pick.resource_id))
        phase = ((None if arrival is None else arrival.phase) or pick.phase_hint or "").strip()
        if re.match("[ie]?[ps]", phase, re.I):  # the rest are amplitudes and codas
            fault = "not in the origin" if is_quakeml and arrivals and arrival is None else ""
            fault = "rejected" if void or pick.evaluation_status == "rejected" else fault
            seconds = nan if pick.time is None else pick.time.timestamp
            weight, error = _weight(pick, arrival, scale), pick.time_errors.uncertainty or nan
            picks.append(Arrival(_code(pick.waveform_id), phase, seconds, weight, error, fault))
    part.add_event(Event(name, place, time, magnitude), picks)


def _weight(pick: Any, arrival: Any, scale: float | None) -> float:
    """A Nordic class comes before the origin's weight, which it is a part of."""
    weight = 1.0
    if scale is not None and arrival is not None and arrival.time_weight is not None:
        weight = max(arrival.time_weight, 0) / scale
    stated = str(getattr(pick, "extra", {}).get("nordic_pick_weight", {}).get("value", ""))
    return class_weight(int(stated)) if stated.isdigit() and weight else weight
