"""Reflection tomography: one interface, and the velocity above it.

It builds on the picks, readers and mesh of first arrivals.
"""

from parinv.methods.reflection.settings import ReflectionJob, defaults
from parinv.toolkit.method import Later, Method

METHOD = Method(
    job=ReflectionJob,
    formats="reflection times as CSV with a column twt",
    claims=Later(__name__, "formats.claims"),
    read=Later(__name__, "formats.read"),
    write=Later(__name__, "formats.write"),
    set_up=Later(__name__, "setup.set_up"),
    design=Later(__name__, "synthetic.design"),
    simulate=Later(__name__, "synthetic.simulate"),
    panels=Later(__name__, "figures.data_panels"),
    defaults=defaults,
    overlay=Later(__name__, "figures.draw_reflector"),
)
