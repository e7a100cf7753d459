"""Magnetotellurics, in 1D and 2D."""

from parinv.methods.mt.settings import MTJob, defaults
from parinv.toolkit.method import Later, Method

METHOD = Method(
    job=MTJob,
    formats="MT as EDI or EMTF XML",
    claims=Later(__name__, "formats.claims"),
    read=Later(__name__, "formats.read"),
    write=Later(__name__, "formats.write"),
    set_up=Later(__name__, "setup.set_up"),
    design=Later(__name__, "synthetic.design"),
    simulate=Later(__name__, "synthetic.simulate"),
    panels=Later(__name__, "figures.data_panels"),
    defaults=defaults,
    folders=(("EDI", "EMTF XML"), Later(__name__, "formats.is_sounding")),
    labels={"sensor_name": "receiver"},
)
