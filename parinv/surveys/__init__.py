"""Measurements and their geometry, as plain immutable data."""
