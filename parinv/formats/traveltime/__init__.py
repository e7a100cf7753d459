"""Traveltime picks."""
