"""One handler for each call of the API, and the dispatcher that runs them in lanes."""
