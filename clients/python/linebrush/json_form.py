"""The released name of `linebrush.shared.json_form`."""

from linebrush.shared.json_form import (
    Filled,
    JsonFormError,
    from_json,
    load_json,
    real_oneofs,
    short_names,
    to_json,
)

__all__ = [
    "Filled",
    "JsonFormError",
    "from_json",
    "load_json",
    "real_oneofs",
    "short_names",
    "to_json",
]
