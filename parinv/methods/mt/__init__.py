"""Magnetotellurics, in 1D and 2D."""

from parinv.methods.mt.settings import MTJob, defaults
from parinv.toolkit.method import Later, Method, Tables

METHOD = Method(
    package=__name__,
    job=MTJob,
    formats="MT as EDI, EMTF XML, ModEM or Occam2D data",
    convert=Later(__name__, "converting.convert"),
    defaults=defaults,
    folders=(("EDI", "EMTF XML"), Later(__name__, "formats.is_sounding")),
    labels={"sensor_name": "receiver"},
    exports={
        kind: Later(__name__, f"exporting.{kind}") for kind in ("predicted", "tensors", "shifts")
    },
    data_units=Later(__name__, "stored.data_units"),
    focus=Later(__name__, "depths.focus"),
    overlay=Later(__name__, "depths.sea"),
    model_panels=Later(__name__, "depths.log_section"),
    unread=Later(__name__, "unread.keys"),
    tables=Tables(__name__, "MT as frequency or period, rhoa and phase"),
)
