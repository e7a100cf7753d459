"""Records from files of traces, or from a table of spectra."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.table import FREQUENCIES, LENGTHS, Table, csv_text
from parinv.io.text import Text
from parinv.methods.waveform.formats import traces
from parinv.methods.waveform.settings import WaveformJob
from parinv.methods.waveform.survey import Records, Spectra


def _table(text: Text) -> Table | None:
    return Table.find(
        text, lambda names: {"frequency", "sx", "rx", "real", "imaginary"} <= names, 1
    )


def _ends(table: Table) -> Floats:
    columns = [table.column(end + axis, units=LENGTHS) for end in "sr" for axis in "xyz"]
    filled = [np.zeros(len(table.lines)) if column is None else column for column in columns]
    return table.block().positions(np.column_stack(filled)).reshape(-1, 2, 3)


def claims(text: Text, job: WaveformJob) -> bool:
    return _table(text) is not None


def read(texts: Sequence[Text], job: WaveformJob) -> Records:
    table = _table(texts[0])
    if len(texts) > 1 or table is None:
        raise texts[-1].malformed(None, "give spectra as one table, and no other file")
    frequency = np.asarray(table.column("frequency", units=FREQUENCIES))
    real, imaginary = (np.asarray(table.column(name)) for name in ("real", "imaginary"))
    table.block().require((frequency > 0) & (frequency < 1e9), "the frequency is {}", frequency)
    return Records(
        "csv", [], Spectra(frequency, _ends(table), real + 1j * imaginary, table.column("error"))
    )


def read_traces(paths: Sequence[Path], job: WaveformJob) -> Records:
    """A text file among `paths` is the geometry, unless the job names one."""
    found, format, geometry = [], "", job.data.geometry
    unplaced = []
    for path in paths:
        kind = traces.kind(path)
        if kind is None and geometry is not None:
            raise InputError.at(path, None, "it is neither SEG-Y nor SEG-2, unlike the other files")
        if kind is None:
            geometry = path
            continue
        format, _, order = kind.partition(" ")
        some = traces.read_segy(path, order) if order else traces.read_seg2(path)
        if not all(0 < t.interval < 1e3 and abs(t.delay) < 1e5 for t in some):
            raise InputError.at(path, None, "a trace lacks its sample interval or delay")
        if not all(np.isfinite(t.ends).all() for t in some):
            unplaced.append(path)
        found += some
    if geometry is not None:
        text = Text.read(geometry)
        table = Table.find(text, lambda names: {"sx", "rx"} <= names, 1)
        if table is None or len(table.lines) != len(found):
            cause = f"the geometry needs sx and rx for each of the {len(found)} traces"
            raise text.malformed(None, cause) if table is None else text.error(None, cause)
        found = [trace._replace(ends=ends) for trace, ends in zip(found, _ends(table), strict=True)]
    elif unplaced:
        cause = "its headers do not place every trace in metres or feet; give data.geometry"
        raise InputError.at(unplaced[0], None, cause)
    return Records(format, found)


def write(records: Records) -> tuple[str, str]:
    spectra = records.spectra
    assert spectra is not None
    columns = {
        end + axis: spectra.ends[:, i, j]
        for i, end in enumerate("sr")
        for j, axis in enumerate("xyz")
    }
    columns |= {"real": spectra.values.real, "imaginary": spectra.values.imag}
    errors = {} if spectra.errors is None else {"error": spectra.errors}
    return ".csv", csv_text({"frequency": spectra.frequency, **columns, **errors})
