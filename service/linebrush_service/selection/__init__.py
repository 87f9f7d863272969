"""Recipes: brushes, refinements and their evaluation."""
