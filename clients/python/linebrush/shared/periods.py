"""How the id of a folded line names its day, week or year."""

LABEL_FORMATS = {"day": "%Y-%m-%d", "week": "%G-W%V", "year": "%Y"}
