"""Which of the readings are fitted, and why the others are not."""

from functools import cached_property

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import geometry
from parinv.io.faults import usable_rows
from parinv.io.labels import listed, matching
from parinv.methods.mt.line import Line
from parinv.methods.mt.modes import MODES, TE, TIPPER, TM, Readings, is_present, readings_of
from parinv.methods.mt.settings import MTSettings
from parinv.methods.mt.survey import MU0, Sounding

PER_DECADE = 5  # by default, in 2D
_LARGEST_TIPPER = 2.0  # even a coast gives less
_LARGEST_ERROR = 0.5  # of an impedance, which is 100 % in resistivity; or of a tipper
FAULTS = ("missing", "phase out of its quadrant", f"tipper over {_LARGEST_TIPPER:g}", "all noise")


@frozen
class Selection:
    """The readings that are fitted, sorted by frequency and then TE, tipper and TM.

    errors: of an impedance as parts of it, and of a tipper as they are; NaN where there is none.
    dropped: counts of real numbers, two a reading.
    every, reasons: all readings, and why each was dropped; "" for those kept.
    """

    line: Line
    frequency: Floats
    mode: Ints
    station: Ints
    values: Floats
    errors: Floats
    dropped: dict[str, int]
    every: Readings
    reasons: Floats

    @property
    def is_tipper(self) -> Bools:
        return self.mode == TIPPER

    @property
    def was_sound(self) -> Bools:
        """Of `every`: those that are kept, or were only thinned away."""
        return (self.reasons == "") | np.char.startswith(self.reasons.astype(str), "thinned")

    @property
    def sources(self) -> Ints:
        """A frequency and polarization each; the tipper comes with TE."""
        changes = (np.diff(self.frequency) != 0) | np.diff(self.mode == TM)
        return np.r_[0, changes.cumsum()]

    @property
    def resistivities(self) -> Floats:
        """Apparent; a tipper has the usual one of the impedances at its frequency."""
        found = np.abs(self.values) ** 2 / (2 * np.pi * self.frequency * MU0)
        if (tipper := self.is_tipper).any():
            known = np.unique(self.frequency[~tipper])
            usual = [np.median(found[~tipper & (self.frequency == f)]) for f in known]
            found[tipper] = np.interp(np.log(self.frequency[tipper]), np.log(known), usual)
        return found

    @cached_property
    def skin_depths(self) -> Floats:
        return np.sqrt(self.resistivities / (np.pi * self.frequency * MU0))


def in_band(frequency: Floats, band: tuple[float, float] | None) -> Bools:
    low, high = sorted(band or (0, np.inf))
    return (frequency >= 0.999 * low) & (frequency <= 1.001 * high)


def select(
    stations: list[Sounding], line: Line, settings: MTSettings, mend: bool, by_errors: bool = False
) -> Selection:
    """by_errors: whether to drop what is all noise by the files' errors. It says nothing of the
    ground, and its wild skin depths would size the mesh."""
    if not settings.modes:
        raise InputError("mt.modes needs te, tm or both")
    every = readings_of(stations, line.strike, settings, line.is_layered, mend)
    values, tipper = every.values, every.mode == TIPPER
    names = [station.name for station in stations]
    in_quadrant = (values.real > 0) & (values.imag > 0)
    if settings.sea_level is not None:  # near a coast, TE on the sea floor truly leaves it
        on_floor = (line.places[every.station, 1] < settings.sea_level) & (every.mode == TE)
        in_quadrant |= on_floor & (values.real + values.imag > 0)
    faults = {
        "outside mt.frequencies": ~in_band(every.frequency, settings.frequencies),
        "in mt.exclude": excluded_by(settings, names, every.station, every.frequency, every.mode),
        FAULTS[0]: np.where(tipper, ~np.isfinite(values), ~is_present(values)),
        FAULTS[1]: ~tipper & ~in_quadrant,
        FAULTS[2]: tipper & (np.abs(values) > _LARGEST_TIPPER),
        FAULTS[3]: by_errors & (every.errors > _LARGEST_ERROR * np.where(tipper, 1, abs(values))),
    }
    # Files round their frequencies differently; those within 0.1 % share a factorization.
    first, group = geometry.distinct_points(np.log(every.frequency)[:, None], 1e-3)
    frequency = every.frequency[first][group]
    count = (
        PER_DECADE * (not line.is_layered) if settings.per_decade == "auto" else settings.per_decade
    )
    usable = ~np.any(list(faults.values()), axis=0)
    if count and usable.any():
        faults[f"thinned to {count} frequencies a decade"] = _thinned(every, group, usable, count)
    hint = "; --error replaces the files' errors" * bool(faults[FAULTS[3]].any())
    keep, dropped = usable_rows(faults, 2, hint)
    if tipper[keep].all():
        raise InputError("only tippers are usable, and they do not tell the level of resistivity")
    rows = np.flatnonzero(keep)
    mode, station = every.mode[rows], every.station[rows]
    rows = rows[np.lexsort((station, mode, mode == TM, -frequency[rows]))]
    errors = every.errors[rows] / np.where(tipper[rows], 1, np.abs(values[rows]))
    errors = np.where((errors > 0) & (errors < np.inf), errors, np.nan)
    kept = frequency[rows], every.mode[rows], every.station[rows], values[rows], errors
    return Selection(line, *kept, dict(dropped), every, dropped.reasons)


def excluded_by(
    settings: MTSettings, names: list[str], station: Ints, frequency: Floats, mode: Ints
) -> Bools:
    """The rows that `mt.exclude` names. The determinant needs both TE and TM."""
    found = np.zeros(len(station), bool)
    for entry in settings.exclude:
        codes = [MODES.index(name) for name in entry.modes]
        codes += [MODES.index("det")] * bool({"te", "tm"} & set(entry.modes))
        rows = in_band(frequency, entry.frequencies) & (np.isin(mode, codes) | (not codes))
        if entry.stations:
            rows &= np.any([matching(names, name) for name in entry.stations], axis=0)[station]
        found |= rows
    return found


def _thinned(every: Readings, group: Ints, usable: Bools, count: int) -> Bools:
    """The usable rows to drop, so that a curve keeps one frequency in each of `count` steps a
    decade. That is one that most stations share, since each costs a factorization."""
    rows = np.flatnonzero(usable)
    steps = count * np.log10(every.frequency[rows].max() / every.frequency[rows])
    step = np.round(steps + 0.01)
    merit = np.bincount(group[rows])[group[rows]] * (1 - 0.4 * np.abs(steps + 0.01 - step))
    curve = len(MODES) * every.station[rows] + every.mode[rows]
    order = np.lexsort((-merit, step, curve))
    spare = np.zeros(len(rows), bool)
    spare[order[1:]] = (np.diff(curve[order]) == 0) & (np.diff(step[order]) == 0)
    for own in (curve == number for number in np.unique(curve[spare])):
        spare[own] &= np.median(np.diff(np.sort(steps[own]))) < 0.8  # else it is sparse already
    found = np.zeros(len(every), bool)
    found[rows[spare]] = True
    return found


def told_by_station(data: Selection, names: list[str]) -> tuple[list[str], list[str]]:
    """Notes on what the faults of the data cost each station, and a warning of the worst."""
    every, notes = data.every, []
    for fault in FAULTS if len(names) > 1 else ():
        counts = 2 * np.bincount(every.station[data.reasons == fault], minlength=len(names))
        if counts.any():
            each = ", ".join(f"{names[n]} {counts[n]}" for n in np.flatnonzero(counts))
            notes.append(f"Dropped by station, {fault}: {each}.")
    faulty, curve = np.isin(data.reasons, FAULTS), len(MODES) * every.station + every.mode
    lost = np.flatnonzero(np.bincount(curve, faulty) > np.bincount(curve, data.was_sound))
    words = "TE", "TM", "the determinant"
    curves = [
        f"{words[mode]} at {names[station]}"
        for station, mode in zip(*np.divmod(lost, len(MODES)), strict=True)
        if mode != TIPPER
    ]
    warning = (
        "Most of the data were dropped for {}: they are missing, all noise, or out of their "
        "quadrant. `parinv check -o data.html` draws them."
    )
    return notes, [warning.format(listed(curves))] if curves else []
