"""Exports, reports and comparisons of stores, through xarray and Dask. No MPI."""
