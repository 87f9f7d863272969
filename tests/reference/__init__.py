"""A plain float64 NumPy twin of every method in docs/methods.md. It shares no code with them."""
