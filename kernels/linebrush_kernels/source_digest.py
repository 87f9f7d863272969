"""A fingerprint of a module's source, and of all that it imports from this package."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent


@cache
def source_digest(file: Path) -> str:
    """A hash of the content of `imported_files`, the same wherever the package is installed."""
    hashes = sorted(hashlib.sha256(_source(one)).digest() for one in imported_files(file))
    return hashlib.sha256(b"".join(hashes)).hexdigest()


def imported_files(file: Path) -> set[Path]:
    """The file, and the package's files that it imports, directly or through others."""
    found = {file}
    pending = [file]
    while pending:
        new = _direct_imports(pending.pop()) - found
        found |= new
        pending += new
    return found


@cache
def _source(file: Path) -> bytes:
    return file.read_bytes()


@cache
def _direct_imports(file: Path) -> frozenset[Path]:
    candidates = []
    for path in _import_paths(ast.parse(_source(file)), file):
        if path.is_relative_to(_PACKAGE):
            candidates += [path.parent / f"{path.name}.py", path / "__init__.py"]
    return frozenset(filter(Path.is_file, candidates))


def _import_paths(node: ast.AST, file: Path) -> Iterator[Path]:
    """Where each imported name would lie if it were a module, without the suffix."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            yield _PACKAGE.parent.joinpath(*alias.name.split("."))
    elif isinstance(node, ast.ImportFrom):
        root = file.parents[node.level - 1] if node.level else _PACKAGE.parent
        module = root.joinpath(*(node.module or "").split("."))
        yield module
        yield from (module / alias.name for alias in node.names)
    elif not isinstance(node, ast.FunctionDef | ast.expr):  # A kernel sees only global names.
        for child in ast.iter_child_nodes(node):
            yield from _import_paths(child, file)
