"""SEG-Y through segyio, and SEG-2 through ObsPy."""

from pathlib import Path

import numpy as np

from parinv.io.optional import imported, reading_with
from parinv.io.text import parse_number
from parinv.methods.waveform.survey import Trace

_SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 8: 1}


def kind(path: Path) -> str | None:
    """seg2, or segy with its byte order, from the first bytes."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            head = file.read(3600)
    except OSError:
        return None
    if head[:2] in (b"\x55\x3a", b"\x3a\x55") and b"\0" in head[:32]:
        return "seg2"
    for order in ("big", "little"):
        if len(head) == 3600 and int.from_bytes(head[3224:3226], order) in _SAMPLE_BYTES:
            return f"segy {order}"
    return None


def read_segy(path: Path, order: str) -> list[Trace]:
    segyio = imported("segyio", path)
    field, traces = segyio.TraceField, []
    with (
        reading_with("segyio", path),
        segyio.open(path, ignore_geometry=True, endian=order) as file,
    ):
        metres = 0.3048 if file.bin[segyio.BinField.MeasurementSystem] == 2 else 1.0
        for header, samples in zip(file.header, file.trace, strict=True):
            across, up = (
                _scale(header[key]) for key in (field.SourceGroupScalar, field.ElevationScalar)
            )
            height = header[field.SourceSurfaceElevation] - header[field.SourceDepth]
            shot = header[field.SourceX], header[field.SourceY], height
            receiver = (
                header[field.GroupX],
                header[field.GroupY],
                header[field.ReceiverGroupElevation],
            )
            ends = metres * np.array([shot, receiver]) * [across, across, up]
            if not ends[:, :2].any():
                ends[1, 0] = metres * header[field.offset]
            # Coordinates said to be angles are lengths after all if they give the stated offset.
            offset = np.linalg.norm(ends[0, :2] - ends[1, :2]) / metres
            if header[field.CoordinateUnits] > 1 and not (
                header[field.offset] and abs(offset - abs(header[field.offset])) <= 1
            ):
                ends[:] = np.nan
            interval = header[field.TRACE_SAMPLE_INTERVAL] or file.bin[segyio.BinField.Interval]
            alive = header[field.TraceIdentificationCode] not in (2, 3)
            delay = header[field.DelayRecordingTime] / 1e3
            values, channel = alive * np.array(samples, float), str(header[field.TraceNumber] or "")
            traces.append(Trace(ends, interval / 1e6, delay, values, channel))
    return traces


def _scale(scalar: int) -> float:
    return -1 / scalar if scalar < 0 else scalar or 1


def read_seg2(path: Path) -> list[Trace]:
    obspy, traces = imported("obspy", path), []
    with reading_with("ObsPy", path), path.open("rb") as file:
        for trace in obspy.read(file, format="SEG2"):
            strings, ends = trace.stats.seg2, np.zeros((2, 3))
            for end, key in zip(ends, ("SOURCE_LOCATION", "RECEIVER_LOCATION"), strict=True):
                numbers = [parse_number(word) for word in strings.get(key, "0").split()[:3]]
                end[: len(numbers)] = numbers
            ends *= {"FEET": 0.3048, "CENTIMETERS": 0.01, "INCHES": 0.0254}.get(
                strings.get("UNITS"), 1
            )
            scale = float(strings.get("DESCALING_FACTOR", 1)) / max(
                float(strings.get("STACK", 1)), 1
            )
            samples = scale * trace.data.astype(float)
            delay, channel = float(strings.get("DELAY", 0)), str(strings.get("CHANNEL_NUMBER", ""))
            traces.append(Trace(ends, trace.stats.delta, delay, samples, channel))
    return traces
