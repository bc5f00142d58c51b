"""The cube: everything that a run produced, as one xarray Dataset and one NetCDF file."""
