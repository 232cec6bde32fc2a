"""Running a mission in chunks on Dask, and keeping what they make."""
