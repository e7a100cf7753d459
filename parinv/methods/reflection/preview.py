"""Reflection times are drawn like first arrivals."""

from parinv.methods.traveltime.preview import panels

__all__ = ["panels"]
