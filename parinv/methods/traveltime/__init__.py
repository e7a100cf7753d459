"""First-arrival tomography."""

from parinv.methods.traveltime.settings import TraveltimeJob, defaults
from parinv.toolkit.method import Later, Method, Tables

METHOD = Method(
    package=__name__,
    job=TraveltimeJob,
    formats="picks as .sgt, Geo-EAS or CSV",
    defaults=defaults,
    units=("s",),
    overlay=Later(__name__, "layers.figures.draw_interfaces"),
    exports={"interfaces": Later(__name__, "layers.exports.interfaces")},
    unread=Later(__name__, "unread.keys"),
    sensor_columns={"shot": "source", "receiver": "receiver"},
    writers={".csv": Later(__name__, "formats.tables.write")},
    tables=Tables(__name__, "picks as sx, rx and t, or as s, g and t with sensors"),
)
