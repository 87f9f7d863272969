"""From delimited text to a sheet of columns."""
