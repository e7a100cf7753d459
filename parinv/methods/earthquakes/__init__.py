"""Local earthquakes: hypocentres, and the structure around them."""

from parinv.methods.earthquakes.settings import EarthquakeJob, defaults
from parinv.toolkit.method import Later, Method

METHOD = Method(
    job=EarthquakeJob,
    formats="earthquakes as hypoDD, VELEST, SIMULPS, QuakeML, Nordic or CSV",
    claims=Later(__name__, "formats.claims"),
    read=Later(__name__, "formats.read"),
    write=Later(__name__, "formats.write"),
    set_up=Later(__name__, "setup.set_up"),
    design=Later(__name__, "synthetic.design"),
    simulate=Later(__name__, "synthetic.simulate"),
    panels=Later(__name__, "figures.data_panels"),
    defaults=defaults,
    labels={"sensor_name": "source", "event_name": "event_number"},
    exports={"catalogue": Later(__name__, "exports.write_catalogue")},
)
