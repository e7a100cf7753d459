"""Magnetotellurics in 1D and 2D. Time goes as exp(+i omega t)."""
