"""What every layer shares: a dataset, its forms, a selection, axes, ticks, errors and limits."""
