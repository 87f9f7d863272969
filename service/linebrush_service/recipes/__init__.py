"""Running the steps of a recipe, and the registry of what a step can be."""
