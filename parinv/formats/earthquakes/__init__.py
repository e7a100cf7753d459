"""Earthquake catalogues, station lists and layered models."""
