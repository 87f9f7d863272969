"""Intent prediction: finding patterns, and ranking them against a selection."""
