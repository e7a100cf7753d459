"""A sounding as an EDI file."""

import numpy as np

from parinv.arrays import Floats
from parinv.methods.mt.formats.recorded import bands_of
from parinv.methods.mt.survey import FIELD_UNIT, Sounding

_EMPTY = 1e32


def write(station: Sounding) -> str:
    """What is missing is EMPTY, or is left out of the head."""
    name = " ".join(station.name.replace('"', "'").split())
    east, north, height = station.place
    given = {"LAT": f"{north:.10f}", "LONG": f"{east:.10f}", "ELEV": f"{height:.10g}"}
    place = [f"{key}={value}" for key, value in given.items() if value != "nan"]
    kinds = ["HX", "HY", *["HZ"] * (station.tipper is not None), "EX", "EY"]
    layout = bands_of(station)[0].layout
    layout = station.azimuths[0] if np.isnan(layout) else layout
    lines = [">HEAD", f'DATAID="{name}"', 'FILEBY="parinv"', *place, f"EMPTY={_EMPTY:.1E}"]
    lines += [">INFO", ">=DEFINEMEAS", f"MAXCHAN={len(kinds)}", "UNITS=M"]
    lines += [f"REF{line}" for line in place]
    for number, kind in enumerate(kinds, 1):
        azimuth = {"X": layout, "Y": layout + 90, "Z": 0}[kind[1]]
        lines.append(f">{kind[0]}MEAS ID={number} CHTYPE={kind} X=0 Y=0 AZM={azimuth:.10g}")
    lines += [">=MTSECT", f'SECTID="{name}"', f"NFREQ={len(station.frequencies)}"]
    lines += [f"{kind}={number}" for number, kind in enumerate(kinds, 1)]
    for heading, values in _columns(station).items():
        words = [f"{value:.12e}" for value in np.where(np.isfinite(values), values, _EMPTY)]
        lines.append(f">{heading} //{len(words)}")
        lines += [" ".join(words[n : n + 4]) for n in range(0, len(words), 4)]
    return "\n".join([*lines, ">END", ""])


@np.errstate(all="ignore")  # absurd values become EMPTY
def _columns(station: Sounding) -> dict[str, Floats]:
    def add(headings: list[str], values: Floats, errors: Floats) -> None:
        """The variance is that of the complex value."""
        parts = values.real, values.imag, 2 * errors**2
        for heading, part in zip(headings, parts, strict=True):
            columns[heading] = np.where(np.isfinite(values), part, np.nan)

    columns = {"FREQ": station.frequencies, "ZROT": station.azimuths}
    for i, j in np.ndindex(2, 2):
        headings = [f"Z{'XY'[i]}{'XY'[j]}{end} ROT=ZROT" for end in ("R", "I", ".VAR")]
        add(headings, station.impedance[:, i, j] / FIELD_UNIT, station.errors[:, i, j] / FIELD_UNIT)
    if station.tipper is not None and station.tipper_errors is not None:
        columns["TROT"] = station.azimuths
        for j, axis in enumerate("XY"):
            headings = [f"T{axis}{part}.EXP ROT=TROT" for part in ("R", "I", "VAR")]
            add(headings, station.tipper[:, j], station.tipper_errors[:, j])
    return columns
