"""Folders of flights through the monitor, on Dask."""
