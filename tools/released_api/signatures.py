"""One notation for what functions, commands and routes accept, and what breaks their callers.

A signature is written as in Python, one string for each part: `["a", "/", "b=1", "*", "c=...",
"**"]`. It has `*args` for any further positional arguments, and starts with `async` if it is
awaited. A name that is not called, such as a field, has None.
"""

import inspect
from dataclasses import dataclass, field
from inspect import Parameter

Signature = list[str] | None
Offers = dict[str, Signature]

SOME_DEFAULT = "..."
"""Stands for a default whose value is not held to."""


@dataclass
class _Parameters:
    positional: list[str] = field(default_factory=list)
    by_name: list[str] = field(default_factory=list)
    defaults: dict[str, str] = field(default_factory=dict)
    marks: set[str] = field(default_factory=set)

    @property
    def required(self) -> set[str]:
        return {*self.positional, *self.by_name} - self.defaults.keys()


def notation(signature: inspect.Signature) -> list[str]:
    """The parts of a Python signature, without its annotations."""

    def of_kind(kind: object) -> list[str]:
        return [_part(one) for one in signature.parameters.values() if one.kind is kind]

    parts = of_kind(Parameter.POSITIONAL_ONLY)
    if parts:
        parts.append("/")
    parts += of_kind(Parameter.POSITIONAL_OR_KEYWORD)
    if of_kind(Parameter.VAR_POSITIONAL):
        parts.append("*args")
    elif of_kind(Parameter.KEYWORD_ONLY):
        parts.append("*")
    parts += of_kind(Parameter.KEYWORD_ONLY)
    if of_kind(Parameter.VAR_KEYWORD):
        parts.append("**")
    return parts


def part(name: str, *, required: bool) -> str:
    return name if required else f"{name}={SOME_DEFAULT}"


def breaks(released: Signature, current: Signature) -> list[str]:
    """The ways in which a use that fits the released signature fails with the current one."""
    if released is None or current is None:
        if released == current:
            return []
        return ["must now be called" if released is None else "can no longer be called"]
    old = _parse(released)
    new = _parse(current)
    problems = [f"no longer takes {mark}" for mark in sorted(old.marks - new.marks - {"async"})]
    if ("async" in old.marks) != ("async" in new.marks):
        problems.append("changed between blocking and async")
    problems += _positional_breaks(old, new)
    problems += [f"no longer takes {name}" for name in old.by_name if name not in new.by_name]
    return problems + _default_breaks(old, new)


def _positional_breaks(old: _Parameters, new: _Parameters) -> list[str]:
    problems = []
    for place, name in enumerate(old.positional):
        is_renamed = name not in old.by_name and name not in new.positional
        if place >= len(new.positional) or not (new.positional[place] == name or is_renamed):
            problems.append(f"no longer takes {name} as argument {place + 1}")
    if "*args" in old.marks and len(new.positional) > len(old.positional):
        problems.append("takes another argument before *args")
    return problems


def _default_breaks(old: _Parameters, new: _Parameters) -> list[str]:
    places = zip(old.positional, new.positional, strict=False)
    always_given = {new_name for old_name, new_name in places if old_name in old.required}
    always_given |= old.required.intersection(old.by_name)
    problems = [f"now requires {name}" for name in sorted(new.required - always_given)]
    for name, default in old.defaults.items():
        if default != SOME_DEFAULT and new.defaults.get(name, default) != default:
            problems.append(f"{name} defaults to {new.defaults[name]}, not {default}")
    return problems


def _part(parameter: Parameter) -> str:
    if isinstance(parameter.default, bool | int | float | str | None):
        return f"{parameter.name}={parameter.default!r}"
    return part(parameter.name, required=parameter.default is Parameter.empty)


def _parse(signature: list[str]) -> _Parameters:
    parameters = _Parameters()
    by_position = True
    for text in signature:
        if text == "/":
            parameters.by_name.clear()
        elif text in ("async", "*args", "**"):
            parameters.marks.add(text)
        elif text != "*":
            name, has_default, default = text.partition("=")
            parameters.by_name.append(name)
            if by_position:
                parameters.positional.append(name)
            if has_default:
                parameters.defaults[name] = default
        if text in ("*", "*args"):
            by_position = False
    return parameters
