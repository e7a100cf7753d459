"""Refraction over layers: a velocity and a thickness for each, smooth sideways."""
