"""Waveform inversion in the frequency domain, elastic or acoustic."""

from parinv.methods.waveform.settings import WaveformJob, defaults
from parinv.toolkit.method import Later, Method, Tables

METHOD = Method(
    package=__name__,
    job=WaveformJob,
    formats="records as SEG-Y, SEG-2 or CSV of spectra",
    defaults=defaults,
    binary=(Later(__name__, "formats.traces.kind"), Later(__name__, "formats.read_traces")),
    folders=(("SEG-Y", "SEG-2"), Later(__name__, "formats.traces.kind")),
    unread=Later(__name__, "unread.keys"),
    tables=Tables(__name__, "spectra as frequency, sx, rx, real and imaginary"),
)
