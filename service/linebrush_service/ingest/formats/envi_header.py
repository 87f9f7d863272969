"""The text header of an ENVI cube."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from linebrush_service.core.errors import quoted
from linebrush_service.ingest.reading import unreadable

_HEADER_BYTES = 16 << 20


@dataclass(frozen=True)
class Header:
    fields: dict[str, str]

    @staticmethod
    def at(path: Path) -> "Header":
        with path.open("rb") as file:
            text = file.read(_HEADER_BYTES + 1)
        if len(text) > _HEADER_BYTES:
            raise unreadable(f"An ENVI header may have {_HEADER_BYTES:,} bytes at most.")
        return Header.parse(text.decode(errors="replace"))

    @staticmethod
    def parse(text: str) -> "Header":
        fields: dict[str, str] = {}
        lines = (line for line in re.split(r"[\r\n]+", text) if not line.lstrip().startswith(";"))
        for line in lines:
            key, equals, value = line.partition("=")
            key, pieces = " ".join(key.lower().replace("_", " ").split()), [value.strip()]
            while pieces[0].startswith("{") and "}" not in pieces[-1]:
                if (following := next(lines, None)) is None:
                    raise unreadable(
                        f"In the ENVI header, the {{ of {quoted(key)} is never closed."
                    )
                pieces.append(following)
            if equals:
                fields[key] = " ".join(pieces).partition("}")[0].removeprefix("{").strip()
        if "headeroffset" in fields:  # As SARscape spells it
            fields.setdefault("header offset", fields["headeroffset"])
        return Header(fields)

    def whole(self, key: str, least: int, default: int | None = None) -> int:
        text = self.fields.get(key, "" if default is None else str(default))
        if not re.fullmatch(r"[0-9]{1,18}", text) or int(text) < least:
            found = f"is {quoted(text)}" if key in self.fields else "is missing"
            raise unreadable(
                f"In the ENVI header, {quoted(key)} {found}; expected a whole number from {least}."
            )
        return int(text)

    def words(self, key: str, count: int) -> list[str]:
        """Empty if the key is absent."""
        text = self.fields.get(key, "")
        words = [word.strip() for word in text.rstrip(", ").split(",")] if text else []
        if words and len(words) != count:
            raise unreadable(
                f"In the ENVI header, {quoted(key)} has {len(words)} entries, not {count}."
            )
        return words

    def numbers(self, key: str, count: int) -> list[float]:
        try:
            return [float(word) for word in self.words(key, count)]
        except ValueError:
            raise unreadable(f"In the ENVI header, {quoted(key)} is not all numbers.") from None

    def factors(self, key: str, count: int, default: float) -> list[float]:
        """`count` finite numbers. The header may give one for all, or none."""
        is_single = "," not in self.fields.get(key, "").rstrip(", ")
        numbers = self.numbers(key, 1) * count if is_single else self.numbers(key, count)
        if not all(map(math.isfinite, numbers)):
            raise unreadable(f"In the ENVI header, {quoted(key)} is not all finite numbers.")
        return numbers or [default] * count
