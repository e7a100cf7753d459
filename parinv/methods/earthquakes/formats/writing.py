"""A catalogue as one CSV table, which reads back as the same readings."""

import csv
import io
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from parinv.arrays import Ints
from parinv.methods.earthquakes.formats.columns import TRAVELTIME
from parinv.methods.earthquakes.formats.parts import NOWHERE
from parinv.methods.earthquakes.formats.weights import may_be_classes
from parinv.methods.earthquakes.rows import Rows, rows_of
from parinv.methods.earthquakes.survey import Catalogue, Event
from parinv.methods.earthquakes.tables import axes, events_and_stranger


def as_table(catalogue: Catalogue) -> str:
    rows, events = rows_of(catalogue), events_and_stranger(catalogue)
    own = [events[number] for number in rows.events[:, 0]]
    stations = [catalogue.stations.get(name, NOWHERE) for name in rows.stations]
    columns: dict[str, Sequence[Any]] = {
        "event": [event.name for event in own],
        "station": rows.stations.tolist(),
        "phase": rows.phases.tolist(),
        TRAVELTIME[0]: rows.times.tolist(),
        "weight (factor)" if may_be_classes(rows.weights) else "weight": rows.weights.tolist(),
        "error": rows.errors.tolist(),
        "shot": [int(event.shot) for event in own],
        "origin_time": _origins(events, rows.events[:, 0]),
        **_places(catalogue, "event", [event.place for event in own]),
        **_places(catalogue, "station", stations),
    }
    if catalogue.burial:
        columns["station_burial"] = [catalogue.burial.get(name, 0.0) for name in rows.stations]
    if any(rows.faults):
        columns["rejected_as"] = rows.faults
    if catalogue.differences is not None:
        columns |= _partners(catalogue, rows, events)
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerows([columns, *zip(*columns.values(), strict=True)])
    return file.getvalue()


def _partners(catalogue: Catalogue, rows: Rows, events: list[Event]) -> dict[str, Sequence[Any]]:
    partners, picks = [events[number] for number in rows.events[:, 1]], len(catalogue.picks)
    return {
        "partner": [""] * picks + [event.name for event in partners[picks:]],
        "correlated": rows.correlated.astype(int).tolist(),
        "first_time": rows.first_times.tolist(),
        "partner_origin_time": _origins(events, rows.events[:, 1]),
        **_places(catalogue, "partner", [event.place for event in partners]),
    }


def _origins(events: list[Event], numbers: Ints) -> list[str]:
    times = [
        "" if np.isnan(event.time) else datetime.fromtimestamp(event.time, UTC).isoformat()
        for event in events
    ]
    return [times[number] for number in numbers]


def _places(catalogue: Catalogue, owner: str, places: Sequence[Any]) -> dict[str, Sequence[Any]]:
    values = np.reshape(places, (-1, 3)).T.tolist()
    return {f"{owner}_{axis}": own for axis, own in zip(axes(catalogue), values, strict=True)}
