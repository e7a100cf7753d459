"""Magnetotelluric transfer functions."""
