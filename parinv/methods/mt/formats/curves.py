"""Apparent resistivities and phases in memory, with a row a station and frequency."""

import numpy as np

from parinv.arrays import Floats
from parinv.io.table import FREQUENCIES, LENGTHS, SECONDS, Table
from parinv.io.text import Text, shortened
from parinv.methods.mt.formats import values
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import ELEMENTS, MU0, Sounding, Soundings

_STATION = ("station", "site", "name")
_RESISTIVITY = ("rhoa", "rho")
_DEGREES = {"": 1.0, "deg": 1.0, "degrees": 1.0, "rad": 180 / np.pi, "mrad": 0.18 / np.pi}
_Place = tuple[float, float, float]


def find(text: Text) -> Table | None:
    def wanted(names: set[str]) -> bool:
        curves = {name + mode for name in _RESISTIVITY for mode in ("", "xy", "yx")}
        # Spectral IP has these columns too, beside its electrodes.
        electrodes = names & {"a", "ax", "xa", "c1", "c1x"}
        return bool(names & {"frequency", "period"} and names & curves and not electrodes)

    return Table.find(text, wanted, most=1) if text.held else None


def read(table: Table, job: MTJob) -> Soundings:
    frequency = table.column("frequency", units=FREQUENCIES)
    if frequency is None:
        frequency = 1 / np.asarray(table.column("period", units={"": 1.0, **SECONDS}))
    good = (frequency > 1e-9) & (frequency < 1e9)
    table.block().require(good, "the frequency is {} Hz", frequency)
    impedance, errors = _tensors(table, frequency)
    tipper, of_tipper = _tipper(table, frequency)
    azimuths = table.column("azimuth", units=_DEGREES)
    azimuths = 0 * frequency if azimuths is None else azimuths
    table.block().require(np.isfinite(azimuths), "the azimuth is {}", azimuths)
    heading = table.first_of(*_STATION)
    names = np.array(table.strings(heading) if heading else ["1"] * len(frequency))
    table.block().require(names != "", "the station has no name")
    places = None if job.data.sensors is None else _places(Text.read(job.data.sensors))
    stations = []
    for name in dict.fromkeys(names.tolist()):
        own = names == name
        if places is not None and name not in places:
            cause = f"the station '{shortened(name)}' is not among the sensors"
            raise table.text.error(int(table.lines[own][0]), cause)
        place = (np.nan, np.nan, 0.0) if places is None else places[name]
        station = Sounding(name, place, frequency[own], impedance[own], errors[own], azimuths[own])
        stations.append(values.with_tipper(station, tipper[own], of_tipper[own], azimuths[own]))
    return Soundings("csv", stations)


def _tensors(table: Table, frequency: Floats) -> tuple[Floats, Floats]:
    """A single curve is that of layered ground."""
    impedance, errors = np.zeros((len(frequency), 2, 2), complex), np.zeros((len(frequency), 2, 2))
    layered = table.first_of(*_RESISTIVITY) is not None
    for mode, (i, j) in ELEMENTS.items():
        if i != j or not layered:
            impedance[:, i, j], errors[:, i, j] = _mode(table, "" if layered else mode, frequency)
    impedance[:, 1, 0] = values.as_yx(impedance[:, 1, 0])
    return impedance, errors


def _tipper(table: Table, frequency: Floats) -> tuple[Floats, Floats]:
    """Its values and their errors; NaN where they are not given."""

    def pair(pattern: str) -> Floats:
        columns = (table.column(pattern.format(name)) for name in ("tx", "ty"))
        return np.column_stack([np.nan * frequency if c is None else c for c in columns])

    return pair("{}real") + 1j * pair("{}imag"), pair("err{}")


def _mode(table: Table, mode: str, frequency: Floats) -> tuple[Floats, Floats]:
    """Impedances and their errors; NaN where they are not given."""
    resistivity = table.column(*(n + mode for n in _RESISTIVITY), units={"": 1.0, "ohmm": 1.0})
    if resistivity is None:
        return np.nan * frequency, np.nan * frequency
    phase = table.column(f"phase{mode}", units=_DEGREES)
    if phase is None:
        raise table.text.error(None, f"it needs a column {f'phase_{mode}'.rstrip('_')}, in degrees")
    table.block().require(~(resistivity < 0), "the apparent resistivity is {}", resistivity)
    small = 0 < np.nanmax(np.abs(phase), initial=0) <= np.pi
    if small and mode not in ("xx", "yy") and not table.unit(f"phase{mode}"):
        raise table.text.error(None, "its phases look like radians: name their unit, 'phase (rad)'")
    heading = table.first_of(f"err{mode}", "err", "error") or ""
    errors = table.column(heading, units={"": 1.0, "fraction": 1.0, "%": 0.01})
    large = errors is not None and np.mean(errors >= 1) > 0.5
    if large and mode not in ("xx", "yy") and not table.unit(heading):
        cause = f"name the unit of the column '{heading}', as in '{heading} (%)'"
        raise table.text.error(None, cause)
    size = np.sqrt(resistivity * 2 * np.pi * MU0 * frequency)
    return size * np.exp(1j * np.radians(phase)), size * (np.nan if errors is None else errors / 2)


def _places(text: Text) -> dict[str, _Place]:
    east, north = ("longitude", "lon"), ("latitude", "lat")
    table = Table.find(text, lambda names: all(names & {*n} for n in (_STATION, east, north)), 1)
    if table is None:
        raise text.error(None, "MT stations need the columns station, longitude and latitude")
    heights = table.column("z", "elevation", units=LENGTHS)
    heights = np.zeros(len(table.lines)) if heights is None else heights
    rows = np.column_stack([np.asarray(table.column(*n)) for n in (east, north)] + [heights])
    places: dict[str, _Place] = {}
    names = table.strings(table.first_of(*_STATION) or "")
    for line, name, row in zip(table.lines.tolist(), names, rows.tolist(), strict=True):
        if name in places:
            raise text.error(line, f"the station '{shortened(name)}' is listed twice")
        places[name] = tuple(row)
    return places
