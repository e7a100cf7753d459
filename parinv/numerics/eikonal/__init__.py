"""First-arrival times on a grid, shared by the traveltime methods."""

from parinv.numerics.eikonal.arrivals import Arrivals
from parinv.numerics.eikonal.grid import GradedGrid, Grid

__all__ = ["Arrivals", "GradedGrid", "Grid"]
