"""The map: each line as a point, placed by two quantities, or as a pixel of a cube."""
