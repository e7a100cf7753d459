"""Local earthquakes: hypocentres, and the structure around them."""

from parinv.methods.earthquakes.settings import EarthquakeJob, defaults, defaults_for
from parinv.toolkit.method import Later, Method, Tables

METHOD = Method(
    package=__name__,
    job=EarthquakeJob,
    formats="earthquakes as hypoDD, VELEST, SIMULPS, Hypoinverse, NonLinLoc, QuakeML, Nordic, CSV",
    defaults=defaults,
    defaults_for=defaults_for,
    points=Later(__name__, "scene.events"),
    labels={
        "sensor_name": "source",
        "event_name": "event_number",
        "partner_name": ("partner_number", "event_name"),
    },
    last_columns=("partner_number", "partner_name", "correlated"),
    exports={
        "catalogue": Later(__name__, "exports.write_catalogue"),
        "delays": Later(__name__, "exports.delays"),
    },
    derived=Later(__name__, "cells.ratio"),
    focus=Later(__name__, "cells.focus"),
    leading="events",
    unread=Later(__name__, "unread.keys"),
    tables=Tables(__name__, "earthquakes as event, station, phase, t and the place"),
)
