"""From each kind of file to a sheet of columns, or straight to lines."""
