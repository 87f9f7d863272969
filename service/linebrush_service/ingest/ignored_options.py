"""Warning of options that were given and that no reader looked at.

A format or layout need not list what it supports: to look at an option is to honour it.
"""

from copy import deepcopy
from typing import Any, cast

from linebrush.shared.json_form import to_json
from linebrush.v1.reading_pb2 import ReadOptions
from linebrush_service.ingest.reading import Reading

# It says what to do in case, so it is not ignored by a file that has no such case.
_PRECAUTIONS = {"duplicates"}


class _WatchedOptions:
    """Stands in for a `ReadOptions`, and adds the fields that are looked at to `seen`.

    Copy it with `deepcopy`, since Protobuf's `CopyFrom` takes only real messages.
    """

    def __init__(self, options: ReadOptions, seen: set[str]) -> None:
        vars(self).update(_options=options, _seen=seen)

    def __getattr__(self, name: str) -> Any:
        self._seen.add(name)
        return getattr(self._options, name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(self._options, name, value)

    def HasField(self, name: str) -> bool:
        self._seen.add(name)
        return bool(self._options.HasField(name))

    def __deepcopy__(self, memo: object) -> "_WatchedOptions":
        """What is read with a copy, such as one file of a folder, honours the options too."""
        return _WatchedOptions(deepcopy(self._options), self._seen)


class OptionWatch:
    """Notes which of the options that a reading has now are looked at from now on."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._given = deepcopy(reading.options)
        self._seen = set(_PRECAUTIONS)
        reading.options = cast(ReadOptions, _WatchedOptions(reading.options, self._seen))

    def forget_unless_reported(self, *names: str) -> None:
        fields = ReadOptions.DESCRIPTOR.fields_by_name
        self._seen -= {name for name in names if not self._reported(fields[name].json_name)}

    def warn_of_ignored(self) -> None:
        values = to_json(self._given)
        for field, _ in self._given.ListFields():
            option = field.json_name
            value = str(values[option]).lower().removeprefix(f"{field.name}_")
            # As layout=rows for a format that has no other layout
            is_so_anyway = value in self._reported(option)
            if field.name not in self._seen and not is_so_anyway:
                self._reading.warn(f"`{option}` does not apply to this file, and is ignored.")

    def _reported(self, option: str) -> list[str]:
        """The values that the reading says it used for an option."""
        choices = self._reading.draft.reading
        return [choice.value for choice in choices if choice.option == option and choice.value]
