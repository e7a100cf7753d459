"""Reflection times make the same tables as first arrivals."""

from parinv.methods.traveltime.tables import readings, sensors, taking

__all__ = ["readings", "sensors", "taking"]
