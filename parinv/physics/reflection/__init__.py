"""Reflection tomography: one interface, and the velocity above it."""
