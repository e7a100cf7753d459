"""DC resistivity and IP, in 2.5D and 3D."""

from parinv.methods.dc.settings import DCJob
from parinv.toolkit.keys import self_tuning
from parinv.toolkit.method import Later, Method, Tables

METHOD = Method(
    package=__name__,
    job=DCJob,
    formats=(
        "resistivity as unified, Res2DInv, Res3DInv, AGI, Syscal (text or binary), ABEM, ARES, "
        "DAS-1, Lippmann, OhmPi, E4D, UBC, R2 or CSV with headings"
    ),
    defaults=self_tuning,
    units=("V", "ohm", "ohm m"),
    binary=(Later(__name__, "binary.is_syscal"), Later(__name__, "formats.read_files")),
    convert=Later(__name__, "converting.convert"),
    unread=Later(__name__, "unread.keys"),
    sensor_columns={name: name for name in "abmn"},
    writers={".csv": Later(__name__, "formats.columns.write")},
    tables=Tables(__name__, "resistivity as a, b, m, n (or ax, bx, ...) with r, rhoa, or u and i"),
    of_cells={
        "cole-cole": Later(__name__, "ip.spectra.cole_cole"),
        "debye": Later(__name__, "ip.spectra.debye"),
    },
    cell_panels=Later(__name__, "ip.spectra.panels"),
)
