"""A plain float64 NumPy twin of every method in docs/reference/methods.md, sharing no code."""
