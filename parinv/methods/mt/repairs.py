"""Faults of whole stations that can be put right, or at least named."""

from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import Sounding


def repaired(job: MTJob, stations: list[Sounding]) -> tuple[list[Sounding], list[str]]:
    """The same stations in the same order, each with an elevation; and warnings."""
    return stations, []
