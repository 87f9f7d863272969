"""Models that are fitted on a sample of lines, for automatic refinement and for prediction."""
