"""A resistivity survey as its file gives it."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.methods.dc.ip.header import IPHeader

REMOTE = -1  # the electrode number that stands for infinity
# A reading is the sum of four pole-pole potentials: columns of abmn, and the sign.
POLE_TERMS = ((0, 2, 1.0), (0, 3, -1.0), (1, 2, -1.0), (1, 3, 1.0))


@frozen(eq=False)
class ResistivitySurvey:
    """Electrodes and readings. What the file does not hold is None, and a single gap is NaN.

    electrodes: (E, 3) x, y and z (up) in metres.
    abmn: (N, 4) electrode numbers from 0, or REMOTE. A and B carry the current.
    values: signed resistances in ohm or, if `apparent`, apparent resistivities in ohm m;
        None for a measuring scheme.
    factors: apparent resistivity over resistance, where the file states or implies it.
    errors: standard deviations, in the unit of `values`.
    currents: in amperes.
    ip: induced-polarization columns, as in the file: `ip` is the total or the only one, `iperr`
        its error, and `ip1`, `ip2`, ... are windows or frequencies. `other_timing` marks the
        readings whose windows differ from those of the rest.
    ip_header: what the file says of those; None if it has no place for any.
    topography: (P, 3) points on the ground besides the electrodes.
    buried: (E,) the file's own flags.
    notes: what the reader assumed or converted, for the log.
    labels: (E,) the file's own numbers or names of the electrodes, if it has any.
    stacking: the instrument's scatter between the cycles of a reading, as a part of its value.
    warnings: what the user should look at.
    crs: of x and y, if it is known.
    files, parts: the names of several files that were joined, and each reading's among them.
    """

    format: str
    electrodes: Floats
    abmn: Ints
    values: Floats | None
    apparent: bool = False
    factors: Floats | None = None
    errors: Floats | None = None
    currents: Floats | None = None
    valid: Bools | None = None
    ip: Mapping[str, Floats] = field(default_factory=dict)
    topography: Floats | None = None
    buried: Bools | None = None
    notes: tuple[str, ...] = ()
    labels: Sequence[str] | None = None
    stacking: Floats | None = None
    warnings: tuple[str, ...] = ()
    crs: str = ""
    files: tuple[str, ...] = ()
    parts: Ints | None = None
    ip_header: IPHeader | None = None

    def __len__(self) -> int:
        return len(self.abmn)

    @property
    def unit(self) -> str:
        return "ohm m" if self.apparent else "ohm"

    @property
    def used(self) -> Bools:
        """Which electrodes are in a reading."""
        return np.isin(np.arange(len(self.electrodes)), self.abmn)

    def by_file(self, name: str) -> list[tuple[str, Ints]]:
        """Each file's name and readings; `name` is that of a single file."""
        if self.parts is None:
            return [(name, np.arange(len(self)))]
        return [(file, np.flatnonzero(self.parts == n)) for n, file in enumerate(self.files)]

    def taking(self, rows: Ints | Bools) -> "ResistivitySurvey":
        """The same electrodes with the chosen readings."""
        names = ("abmn", "values", "factors", "errors", "currents", "valid", "stacking", "parts")
        chosen = {n: getattr(self, n)[rows] for n in names if getattr(self, n) is not None}
        return replace(self, ip={name: column[rows] for name, column in self.ip.items()}, **chosen)

    def noting(self, *notes: str) -> "ResistivitySurvey":
        return replace(self, notes=(*self.notes, *notes))

    def warning(self, *warnings: str) -> "ResistivitySurvey":
        return replace(self, warnings=(*self.warnings, *warnings))


def measured(values: Floats) -> Bools:
    """Instruments mark a failed reading with 0, or with a number like 1e38."""
    return (np.abs(values) > 1e-20) & (np.abs(values) < 1e20)


def half_space_resistances(electrodes: Floats, abmn: Ints, depths: Floats | None = None) -> Floats:
    """Resistances over 1 ohm m: the reciprocal of the geometric factor.

    Distances are straight lines. Each electrode's image lies twice its depth above it.
    """
    depths = np.zeros(len(electrodes)) if depths is None else depths
    total = np.zeros(len(abmn))
    size = np.zeros(len(abmn))
    for first, second, sign in POLE_TERMS:
        i, j = abmn[:, first], abmn[:, second]
        square = ((electrodes[i] - electrodes[j]) ** 2).sum(axis=1)
        square = np.where((i == REMOTE) | (j == REMOTE), np.inf, np.where(square, square, np.nan))
        term = square**-0.5 + (square + 4 * depths[i] * depths[j]) ** -0.5
        total += sign * term
        size += term
    # What is left of a symmetric array is rounding, and its sign means nothing.
    return np.where(np.abs(total) < 1e-12 * size, 0.0, total) / (4 * np.pi)
