"""The .bin files of the IRIS Syscal Pro family: a header, then records of one size.

As in the text exports, the resistance is voltage over current.
"""

from pathlib import Path

import numpy as np

from parinv.errors import InputError
from parinv.io.text import read_bytes
from parinv.methods.dc.formats.electrodes import Context, by_position
from parinv.methods.dc.ip.header import IPHeader, timed_otherwise, with_timing
from parinv.methods.dc.survey import ResistivitySurvey

_HEADER = 1029  # the version, the instrument's type, and a comment
_PRO_TYPES = (3, 4, 5, 8, 9, 11)
_LAST_VERSION = 3  # later ones add a list of waveform files
_RECORD_BYTES = {0: 280, 1: 280, 2: 296, 3: 304}  # by how much status follows a reading
_FIELDS = {
    "status": ("<i2", 2),
    "time": ("<f4", 4),
    "mdly": ("<f4", 8),
    "cartesian": ("<i2", 12),
    "places": ("(3,4)<f4", 16),  # x of A, B, M and N, then y, then z
    "millivolts": ("<f4", 68),
    "milliamperes": ("<f4", 72),
    "chargeability": ("<f4", 80),
    "percent": ("<f4", 84),
    "widths": ("(20,)<f4", 88),
    "windows": ("(20,)<f4", 168),
}
_REMOTE = 9999999
_CURE = "export it from Prosys as a spreadsheet (CSV)"


def read(path: Path, context: Context) -> ResistivitySurvey:
    records = _records(path)
    # Through their decimals, so that positions equal those of a text export of the same line.
    points = records["places"].astype(str).astype(float).transpose(0, 2, 1)
    if not (sound := (np.abs(points) < 1e12).all(axis=(1, 2))).all():
        cause = f"a position in record {np.argmin(sound) + 1} is not a finite distance"
        raise InputError.at(path, None, cause)
    points[(np.abs(points) >= _REMOTE).any(axis=2)] = np.nan
    currents = records["milliamperes"].astype(float)
    windows = {f"ip{n}": column for n, column in enumerate(records["windows"].T, 1)}
    ip = {"ip": records["chargeability"], **windows}
    timing = {f"tm{n}": column for n, column in enumerate(records["widths"].T, 1)}
    timing |= {name: records[name] for name in ("time", "mdly")}
    ip |= timed_otherwise(timing) if any(column.any() for column in ip.values()) else {}
    return ResistivitySurvey(
        "syscal-bin",
        *by_position(points, path),
        records["millivolts"] / np.where(currents == 0, np.nan, currents),
        currents=currents / 1000,
        ip={name: column.astype(float) for name, column in ip.items() if column.any()},
        ip_header=with_timing(IPHeader("mV/V"), timing),
        stacking=np.abs(records["percent"].astype(float)) / 100,
    )


def _records(path: Path) -> np.ndarray:
    raw = read_bytes(path, _HEADER + 4)

    def refusal(why: str) -> InputError:
        return InputError.at(path, None, f"it is a Syscal binary file {why}; {_CURE}")

    if len(raw) < _HEADER + 4:
        raise refusal("without readings")
    if raw[0] > _LAST_VERSION or raw[4] not in _PRO_TYPES:
        raise refusal(f"of a kind that parinv does not read (version {raw[0]}, type {raw[4]})")
    status = int.from_bytes(raw[_HEADER + 2 : _HEADER + 4], "little")
    size = _RECORD_BYTES.get(status)
    if size is None or (path.stat().st_size - _HEADER) % size:
        raise refusal("that is cut short, or whose records parinv does not know")
    formats, offsets = zip(*_FIELDS.values(), strict=True)
    layout = {"names": list(_FIELDS), "formats": formats, "offsets": offsets, "itemsize": size}
    kind = np.dtype(layout)  # type: ignore[call-overload]
    records = np.frombuffer(read_bytes(path), kind, offset=_HEADER)
    known = (records["status"] == status) & (records["cartesian"] == 1)
    if not known.all():
        raise refusal(f"whose record {np.argmin(known) + 1} is damaged or holds no x, y and z")
    return np.asarray(records)
