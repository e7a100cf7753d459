"""First-arrival tomography."""

from parinv.methods.traveltime.settings import TraveltimeJob
from parinv.toolkit.method import Later, Method

METHOD = Method(
    job=TraveltimeJob,
    formats="picks as .sgt, Geo-EAS or CSV",
    claims=Later(__name__, "formats.claims"),
    read=Later(__name__, "formats.read"),
    write=Later(__name__, "formats.write"),
    set_up=Later(__name__, "setup.set_up"),
    design=Later(__name__, "synthetic.design"),
    simulate=Later(__name__, "synthetic.simulate"),
    panels=Later(__name__, "figures.data_panels"),
)
