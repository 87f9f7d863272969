"""Files of named arrays with dimensions: NetCDF, HDF5, Zarr, MATLAB and TIFF."""
