"""A program written against the release keeps working, and the check of that can fail."""

import importlib
import inspect
import itertools
import shutil
import sys

import pytest
import typer

from tests.web.driver import lacking
from tools.released_api import offers
from tools.released_api.python_names import python_names
from tools.released_api.record import broken, released
from tools.released_api.signatures import breaks, notation

RELEASED = released()


@pytest.fixture
def node():
    if not shutil.which("node"):
        lacking("Node.js is not installed")


def test_python_names_stay():
    assert broken(RELEASED["python"], python_names("linebrush", with_imported=True)) == []


def test_javascript_names_stay(node):
    assert broken(RELEASED["javascript"], offers.javascript_names()) == []


@pytest.mark.parametrize("kind", ["commands", "variables", "reasons"])
def test_the_servers_names_stay(kind):
    assert broken(RELEASED[kind], getattr(offers, kind)()) == []


def test_routes_stay(server):
    assert broken(RELEASED["routes"], offers.routes(server.url)) == []


def test_a_signature_breaks_exactly_when_an_old_call_would():
    texts = ["", "a", "b", "a=0", "a, b", "b, a", "a, b=0", "a=0, b=0", "a, *, b", "a, *, b=0"]
    texts += ["a, c=0, b=0", "a, b=0, c=0", "*, a, b", "*, b, a", "a, /", "b, /", "a, /, b=0"]
    signatures = [inspect.signature(eval(f"lambda {text}: 0")) for text in texts]
    calls = [
        (range(1, 1 + count), {name: name for name in names})
        for count in range(4)
        for size in range(4)
        for names in itertools.combinations("abc", size)
    ]

    def accepts(signature, call):
        try:
            signature.bind(*call[0], **call[1])
        except TypeError:
            return False
        return True

    for old, new in itertools.product(signatures, repeat=2):
        refuses = any(accepts(old, call) and not accepts(new, call) for call in calls)
        places = [
            [name for name, one in signature.parameters.items() if one.kind != one.KEYWORD_ONLY]
            for signature in (old, new)
        ]
        moved = any(
            name in places[1] and places[1].index(name) != place
            for place, name in enumerate(places[0])
        )
        assert bool(breaks(notation(old), notation(new))) == (refuses or moved), (old, new)


SAMPLE = """
class Refusal(ValueError): ...
class Box:
    width: int
    def __init__(self): self.height = 1
    def __len__(self): return 0
    def grow(self, by=1, **options): ...
"""


@pytest.fixture
def sample_names(tmp_path, monkeypatch):
    """Gives the names of a package `sample` whose modules have these sources."""
    folders = itertools.count()

    def names(with_imported, **sources):
        package = tmp_path / str(next(folders)) / "sample"
        package.mkdir(parents=True)
        for module, source in {"__init__": "", **sources}.items():
            (package / f"{module}.py").write_text(source)
        monkeypatch.syspath_prepend(package.parent)
        importlib.invalidate_caches()
        try:
            return python_names("sample", with_imported=with_imported)
        finally:
            for name in [name for name in sys.modules if name.split(".")[0] == "sample"]:
                del sys.modules[name]

    return names


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("width", "_width", "Box.width is gone"),
        ("height", "depth", "Box.height is gone"),
        ("__len__", "size", "Box.__len__ is gone"),
        ("by=1", "by=2", "Box.grow by defaults to 2, not 1"),
        ("by=1", "by", "Box.grow now requires by"),
        (", **options", "", "Box.grow no longer takes **"),
        ("def grow", "async def grow", "Box.grow changed between blocking and async"),
        ("def grow", "@property\n    def grow", "Box.grow can no longer be called"),
        ("ValueError", "Exception", "Refusal is a ValueError is gone"),
    ],
)
def test_a_python_change_is_noticed(sample_names, old, new, problem):
    promised = sample_names(False, boxes=SAMPLE)
    current = sample_names(True, boxes=SAMPLE.replace(old, new))
    assert broken(promised, current) == [f"sample.boxes:{problem}"]


def test_python_names_may_grow_and_move_if_they_stay_importable(sample_names):
    promised = sample_names(False, boxes=SAMPLE)
    grown = SAMPLE.replace("by=1", "by=1, limit=None")
    moved = sample_names(True, shapes=grown, boxes="from sample.shapes import Box, Refusal")
    assert broken(promised, moved) == []
    assert "sample.boxes is gone" in broken(promised, sample_names(True, shapes=grown))


def test_a_javascript_change_is_noticed(node, tmp_path):
    def names(source):
        (tmp_path / "sample.mjs").write_text(source)
        return offers.javascript_names(tmp_path / "sample.mjs")

    source = (
        "export function f() {}\nexport class Box { grow(by, { a, b } = {}) { this.size = 1 } }"
    )
    promised = names(source)
    assert broken(promised, names(source.replace("{})", "{}, more)"))) == []
    assert broken(promised, names(source.replace("export function", "function"))) == ["f is gone"]
    assert broken(promised, names(source.replace("size", "area"))) == ["Box.size is gone"]
    assert broken(promised, names(source.replace("(by", "(first, by")))


def test_a_changed_command_is_noticed():
    def command_line(command):
        app = typer.Typer(add_completion=False)
        app.command()(command)
        return offers.commands(app)

    def before(file: str, limit: int = 0): ...
    def grown(file: str, limit: int = 0, quiet: bool = False): ...
    def switched(file: str, limit: bool = False): ...

    assert broken(command_line(before), command_line(grown)) == []
    assert broken(command_line(before), command_line(switched)) == [
        "linebrush no longer takes --limit VALUE"
    ]


def test_a_changed_route_is_noticed():
    def routes(path, required=False):
        page = {"name": "page", "in": "query", "required": required}
        return offers.documented_routes({"paths": {path: {"get": {"parameters": [page]}}}})

    promised = routes("/v1/{name}")
    assert broken(promised, routes("/v1/{dataset}")) == []
    assert broken(promised, routes("/v2/{name}")) == ["GET /v1/{} is gone"]
    assert broken(promised, routes("/v1/{name}", True)) == ["GET /v1/{} now requires page"]
