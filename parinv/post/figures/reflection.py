"""Reflection picks are drawn like first arrivals."""

from parinv.post.figures.traveltime import data_panels

__all__ = ["data_panels"]
