"""DC resistivity, in 2.5D and 3D."""

from parinv.methods.dc.settings import DCJob
from parinv.toolkit.method import Later, Method

METHOD = Method(
    job=DCJob,
    formats="resistivity as unified, Res2DInv, AGI, Syscal, ABEM, UBC, R2 or CSV with headings",
    claims=Later(__name__, "formats.claims"),
    read=Later(__name__, "formats.read"),
    write=Later(__name__, "formats.write"),
    set_up=Later(__name__, "setup.set_up"),
    design=Later(__name__, "synthetic.design"),
    simulate=Later(__name__, "synthetic.simulate"),
    panels=Later(__name__, "figures.data_panels"),
    convert=Later(__name__, "converting.convert"),
)
