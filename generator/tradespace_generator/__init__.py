"""Astrodynamics kernels, models, samplers and Dask runs."""
