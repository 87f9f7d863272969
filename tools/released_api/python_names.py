"""The public names of a Python package, with their signatures.

They are read from the imported package. A static checker such as Griffe takes
`select = _blocking(calls.select)` for a field, and so would miss most of a dataset's methods.
"""

import ast
import importlib
import inspect
import pkgutil
import textwrap
from collections.abc import Iterator
from pathlib import Path
from types import MethodType, ModuleType
from typing import Any, ParamSpec, TypeVar

from tools.released_api.signatures import Offers, Signature, notation

_GENERATED = ".v1."  # `buf breaking` holds what is in the stubs.


def python_names(package: str, *, with_imported: bool) -> Offers:
    """Each public module, name, member and base class.

    A release promises only what a module defines or lists in `__all__`. Later, a module that
    imports such a name from elsewhere still keeps the promise; `with_imported` lists those too.
    """
    offers: Offers = {}
    for module in _modules(package):
        offers[module.__name__] = None
        if _GENERATED in module.__name__:
            continue
        for name in filter(_is_public, vars(module) if with_imported else _declared(module)):
            value = getattr(module, name)
            if isinstance(value, TypeVar | ParamSpec):
                continue
            path = f"{module.__name__}:{name}"
            offers[path] = _signature(value)
            if inspect.isclass(value) and _is_own(value, package):
                offers |= _members(path, value, package)
    return offers


def _modules(package: str) -> Iterator[ModuleType]:
    root = importlib.import_module(package)
    yield root
    for found in pkgutil.walk_packages(root.__path__, f"{package}."):
        if "._" not in found.name:
            yield importlib.import_module(found.name)


def _declared(module: ModuleType) -> list[str]:
    names = list(getattr(module, "__all__", ()))
    for node in ast.parse(Path(inspect.getfile(module)).read_text()).body:
        match node:
            case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
                names.append(name)
            case ast.Assign() | ast.AnnAssign(value=ast.expr()):
                names += [target.id for target in _targets(node) if isinstance(target, ast.Name)]
    return names


def _members(path: str, cls: type, package: str) -> Offers:
    offers: Offers = {}
    for base in reversed(cls.__mro__):
        if base is not cls and issubclass(base, Exception):
            offers[f"{path} is a {base.__name__}"] = None
        if not _is_own(base, package):
            continue
        for name in filter(_is_public, [*inspect.get_annotations(base), *_set_on_self(base)]):
            offers[f"{path}.{name}"] = None
        for name, value in vars(base).items():
            if _is_public(name) or _is_operator(name, value):
                member = getattr(cls, name, None)
                if inspect.isfunction(value):
                    member = MethodType(value, cls)  # As an instance has it, without `self`
                offers[f"{path}.{name}"] = _signature(member)
    return offers


def _set_on_self(cls: type) -> list[str]:
    tree = ast.parse(textwrap.dedent(inspect.getsource(cls)))
    return [
        target.attr
        for target in _targets(tree)
        if isinstance(target, ast.Attribute) and ast.unparse(target.value) == "self"
    ]


def _targets(tree: ast.AST) -> list[ast.AST]:
    return [node for node in ast.walk(tree) if isinstance(getattr(node, "ctx", None), ast.Store)]


def _signature(value: Any) -> Signature:
    if not callable(value) or not (inspect.isroutine(value) or inspect.isclass(value)):
        return None
    try:
        parts = notation(inspect.signature(value))
    except ValueError:  # A class that is made as its built-in base is, such as a TypedDict
        return ["*args", "**"]
    return ["async", *parts] if inspect.iscoroutinefunction(value) else parts


def _is_own(cls: type, package: str) -> bool:
    """Whether the class is the project's, whose other packages' names start with this one's."""
    return cls.__module__.startswith(package) and _GENERATED not in cls.__module__


def _is_public(name: str) -> bool:
    return not name.startswith("_")


def _is_operator(name: str, value: object) -> bool:
    """Whether it is a special method that callers use, such as `__or__` or `__enter__`."""
    is_for_making = name in ("__init__", "__post_init__", "__new__", "__replace__")
    is_for_python = name.startswith("__annotate") or name in ("__setattr__", "__delattr__")
    return (
        name.endswith("__") and inspect.isfunction(value) and not (is_for_making or is_for_python)
    )
