"""Meshes, finite elements and the eikonal solver. Nothing here knows a method."""
