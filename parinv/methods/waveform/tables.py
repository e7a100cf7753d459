"""Records as tables, to look at and to filter by."""

from dataclasses import replace
from typing import Any

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.io.held import numbers_or_names
from parinv.methods.waveform.settings import WaveformJob
from parinv.methods.waveform.survey import Records, Spectra


def readings(job: WaveformJob, records: Records) -> dict[str, Any]:
    """A row a trace; or for spectra, a row a frequency, shot and receiver."""
    ends = _ends(records)
    places = {e + a: ends[:, i, j] for i, e in enumerate("sr") for j, a in enumerate("xyz")}
    places["offset"] = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    if (spectra := records.spectra) is None:
        return {
            "channel": numbers_or_names([trace.channel for trace in records.traces]),
            **places,
            "amplitude": [np.abs(t.samples, dtype=float).max(initial=0) for t in records.traces],
        }
    return {
        "frequency": spectra.frequency,
        **places,
        "real": spectra.values.real,
        "imaginary": spectra.values.imag,
        **({} if spectra.errors is None else {"error": spectra.errors}),
    }


def sensors(records: Records) -> dict[str, Any]:
    return dict(zip("xyz", np.unique(_ends(records)[:, 1], axis=0).T, strict=True))


def taking(records: Records, rows: Ints) -> Records:
    if (whole := records.spectra) is None:
        return replace(records, traces=[records.traces[row] for row in rows])
    errors = None if whole.errors is None else whole.errors[rows]
    spectra = Spectra(whole.frequency[rows], whole.ends[rows], whole.values[rows], errors)
    return replace(records, spectra=spectra)


def _ends(records: Records) -> Floats:
    if records.spectra is not None:
        return records.spectra.ends
    return np.reshape([trace.ends for trace in records.traces], (-1, 2, 3))
