"""From a sheet of columns to lines."""
