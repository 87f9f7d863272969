"""Methods that are the same on every back end, as functions over the primitives of `Lines`."""
