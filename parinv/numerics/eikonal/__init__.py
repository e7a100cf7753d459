"""First-arrival times on a regular grid, shared by the traveltime methods."""

from parinv.numerics.eikonal.arrivals import Arrivals, Grid

__all__ = ["Arrivals", "Grid"]
