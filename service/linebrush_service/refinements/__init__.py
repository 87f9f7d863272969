"""The ways to correct a selection. Each gives the lines that should replace it."""
