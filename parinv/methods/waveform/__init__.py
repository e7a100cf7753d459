"""Waveform inversion in the frequency domain, elastic or acoustic."""

from parinv.methods.waveform.settings import WaveformJob, defaults
from parinv.toolkit.method import Later, Method

METHOD = Method(
    job=WaveformJob,
    formats="records as SEG-Y, SEG-2 or CSV of spectra",
    claims=Later(__name__, "formats.claims"),
    read=Later(__name__, "formats.read"),
    write=Later(__name__, "formats.write"),
    set_up=Later(__name__, "setup.set_up"),
    design=Later(__name__, "synthetic.design"),
    simulate=Later(__name__, "synthetic.simulate"),
    panels=Later(__name__, "figures.data_panels"),
    defaults=defaults,
    binary=(Later(__name__, "formats.traces.kind"), Later(__name__, "formats.read_traces")),
    folders=(("SEG-Y", "SEG-2"), Later(__name__, "formats.traces.kind")),
)
