"""Seismic shot records."""
