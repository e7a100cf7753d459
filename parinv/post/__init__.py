"""Exports, figures and comparisons of stores, through xarray and Dask. No MPI."""
