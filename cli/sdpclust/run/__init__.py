"""Running a config's missing trials, here or on Dask. `request` is the way in."""
