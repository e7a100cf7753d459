"""Reflection times are picks like any other, but two-way."""

from dataclasses import replace

from parinv.methods.traveltime.survey import Picks


def as_reflections(picks: Picks) -> Picks:
    return replace(picks, two_way=True)
