"""Naming the form in which lines are brushed or seen: a variable, after some transforms."""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypedDict, TypeVar

from linebrush.shared.json_form import from_json
from linebrush.v1 import transform_pb2

Named = TypeVar("Named")


class _MakesTransform(Protocol):
    def message(self) -> transform_pb2.Transform: ...


TransformLike = _MakesTransform | transform_pb2.Transform | Mapping[str, Any]
Transforms = TransformLike | Iterable[TransformLike]
"""One transform or a chain of them: the client's classes, messages, or parsed JSON."""


class InForm(TypedDict, total=False):
    """The form whose values a call reads. The steps of its recipe keep their own forms."""

    variable: str | None
    transforms: Transforms


def in_form(message: Named, variable: str | None = None, transforms: Transforms = ()) -> Named:
    """The brush, refinement or request, changed to name this form."""
    named: Any = message
    if variable:
        named.variable = variable
    is_chain = isinstance(transforms, Iterable) and not isinstance(transforms, Mapping | str)
    chain: Any = transforms if is_chain else [transforms]
    named.transforms.extend(_message(one, place) for place, one in enumerate(chain))
    return message


def without_form(options: Mapping[str, Any]) -> tuple[dict[str, Any], InForm]:
    """A call's options, parted into the others and those that name its form."""
    others = dict(options)
    form = InForm(variable=others.pop("variable", None), transforms=others.pop("transforms", ()))
    return others, form


def _message(transform: Any, place: int) -> transform_pb2.Transform:
    if isinstance(transform, transform_pb2.Transform):
        return transform
    if isinstance(transform, type):
        raise TypeError(f"Call the transform's class: {transform.__name__}().")
    if hasattr(transform, "message"):
        made: transform_pb2.Transform = transform.message()
        return made
    return from_json(transform, transform_pb2.Transform(), f"transforms[{place}]")
