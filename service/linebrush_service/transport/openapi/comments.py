"""The comments of the proto, which document the API and the flags."""

from functools import cache
from importlib.resources import files

from google.protobuf.descriptor_pb2 import FileDescriptorSet

# The numbers of the descriptor.proto fields by which a source location is reached
_CHILDREN = {
    4: ("message_type", {2: "field"}),
    5: ("enum_type", {2: "value"}),
    6: ("service", {2: "method"}),
}


@cache
def _comments() -> dict[str, str]:
    """By full name. Generated modules leave comments out, so they come from a descriptor set."""
    data = files(__package__).joinpath("descriptors.binpb").read_bytes()
    comments = {}
    for file in FileDescriptorSet.FromString(data).file:
        for location in file.source_code_info.location:
            path = location.path
            if not location.leading_comments or len(path) not in (2, 4) or path[0] not in _CHILDREN:
                continue
            kind, members = _CHILDREN[path[0]]
            parent = getattr(file, kind)[path[1]]
            name = f"{file.package}.{parent.name}"
            if len(path) == 4:
                if path[2] not in members:
                    continue
                name += "." + getattr(parent, members[path[2]])[path[3]].name
            comments[name] = " ".join(location.leading_comments.split())
    return comments


def comment(full_name: str) -> str:
    return _comments().get(full_name, "")
