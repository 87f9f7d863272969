"""A number or a category for each line, and the groups that lines form by it."""
