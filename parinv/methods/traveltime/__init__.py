"""First-arrival tomography."""

from parinv.methods.traveltime.settings import TraveltimeJob
from parinv.toolkit.method import Method

METHOD = Method(
    package=__name__,
    job=TraveltimeJob,
    formats="picks as .sgt, Geo-EAS or CSV",
)
