"""How an .npz says what its arrays are, where their names and types alone could mislead."""

ATTRIBUTE_PREFIX = "attributes/"
VARIABLE_PREFIX = "variables/"
UTC_FIELD = "in UTC"  # The only field of an array of times that `time_zone` must not move
