"""Reflection tomography: one interface, and the velocity above it.

It builds on the picks, readers and mesh of first arrivals.
"""

from parinv.methods.reflection.settings import ReflectionJob, defaults
from parinv.toolkit.method import Later, Method, Tables

METHOD = Method(
    package=__name__,
    job=ReflectionJob,
    formats="reflection times as CSV with a column twt",
    defaults=defaults,
    overlay=Later(__name__, "figures.draw_reflector"),
    unread=Later(__name__, "unread.keys"),
    sensor_columns={"shot": "source", "receiver": "receiver"},
    tables=Tables(__name__, "reflection times likewise, with twt"),
)
