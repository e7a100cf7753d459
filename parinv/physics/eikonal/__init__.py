"""First-arrival times on a regular grid, shared by the traveltime methods."""

from parinv.physics.eikonal.arrivals import Arrivals, Grid

__all__ = ["Arrivals", "Grid"]
