"""Induced polarization, which is inverted after the resistivity and from its sensitivities."""
