"""The tree of recipes that is kept with each dataset."""
