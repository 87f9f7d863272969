"""V-plots: distributions compared in pairs, as numbers and as pictures."""
