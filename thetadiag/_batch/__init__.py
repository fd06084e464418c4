"""Evaluate diagrams for the command line: one in this process, or a set on local or Dask workers."""
