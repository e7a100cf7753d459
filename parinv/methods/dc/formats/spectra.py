"""BERT's spectra: beside a measuring scheme, tables of amplitudes (.rhoa) and phases (.phia).

The first row holds the frequencies, and each of the others a reading. Only the file's name says
which quantity it is.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parinv.io.rows import Rows
from parinv.io.text import Text, are_numbers
from parinv.methods.dc.ip.header import IPHeader
from parinv.methods.dc.survey import ResistivitySurvey


def recognise(text: Text) -> bool:
    first = Rows(text, "#").next
    named = text.path.suffix.lower() in (".rhoa", ".phia")
    return named and first is not None and len(first.words) > 1 and are_numbers(first.words)


def filled(scheme: ResistivitySurvey | None, texts: Sequence[Text]) -> ResistivitySurvey:
    """The scheme with all phases, and the amplitudes that are nearest to direct current."""
    if scheme is None or scheme.values is not None:
        raise texts[0].error(
            None, "it holds spectra: give it with its scheme (.shm) and no other data"
        )
    if len({text.path.suffix.lower() for text in texts}) < len(texts):
        raise texts[-1].error(None, "give one table of amplitudes, and one of phases at most")
    for text in texts:
        block = Rows(text, "#").rest("spectra", range(2, 10_000))
        frequencies, table = block.values[0], block.values[1:]
        if not (frequencies > 0).all() or np.ptp(np.sign(np.diff(frequencies))):
            raise text.error(int(block.lines[0]), "expected the frequencies, in order")
        if len(table) != len(scheme):
            raise text.error(None, f"it has {len(table)} readings, but its scheme {len(scheme)}")
        values = table[:, frequencies.argmin()]
        if text.path.suffix.lower() == ".phia":
            phases = {f"ip{number}": column for number, column in enumerate(table.T, 1)}
            header = IPHeader(quantity="phase", frequencies=tuple(frequencies.tolist()))
            scheme = replace(scheme, ip={"ip": values, **phases}, ip_header=header)
        else:
            note = f"Of the spectra, the amplitudes at {frequencies.min():g} Hz are used."
            scheme = replace(scheme, values=values, apparent=True).noting(note)
    return scheme
