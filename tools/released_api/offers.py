"""Finding what this code offers, without knowing where in the service it is written."""

import ast
import importlib
import json
import re
import subprocess
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx
import typer
from pydantic_settings import BaseSettings
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tools.released_api.signatures import Offers, part
from tools.server_process import TOKEN

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
JAVASCRIPT_CLIENT = ROOT / "clients/web/src/client/index.js"

_PAGES_OUTSIDE_OPENAPI = ["/", "/openapi.json", "/web/client/index.js", "/web/element.js"]
_SOCKETS = ["/v1/brush"]
_CAPITALS = re.compile(r"[A-Z]+(_[A-Z]+)*")


def javascript_names(module: Path = JAVASCRIPT_CLIENT) -> Offers:
    """The exports of a module, and the methods and fields of those that are classes."""
    script = Path(__file__).with_name("javascript_names.mjs")
    offers: Offers = json.loads(subprocess.check_output(["node", script, module]))
    return offers


def commands(app: typer.Typer | None = None) -> Offers:
    """Each command with its arguments and flags. A flag that takes a value is `--flag VALUE`."""
    return _commands("linebrush", typer.main.get_command(app or _command_line()))


def variables() -> Offers:
    """The environment variables that settings, flags and other code read."""
    _command_line()  # Imports the settings
    names = {
        f"{model.model_config['env_prefix']}{name}".upper()
        for model in _subclasses(BaseSettings)
        for name in model.model_fields
    }
    for node in _source_nodes():
        match node:
            case ast.Call(function, [ast.Constant(name), *_]) if "env" in ast.unparse(function):
                names.add(str(name))
            case ast.keyword("envvar", ast.Constant(name)):
                names.add(str(name))
    return dict.fromkeys(name for name in names if name.startswith(("LINEBRUSH_", "XDG_")))


def routes(url: str) -> Offers:
    """The routes of a running server, with their query parameters."""
    headers = {"Authorization": f"Bearer {TOKEN}"}
    with httpx.Client(base_url=url, headers=headers, trust_env=False) as http:
        offers = documented_routes(http.get("/openapi.json").json())
        for path in _PAGES_OUTSIDE_OPENAPI:
            if http.get(path).is_success:
                offers[f"GET {path}"] = None
    for path in _SOCKETS:
        address = "ws" + url.removeprefix("http") + path
        with suppress(InvalidStatus), connect(address, additional_headers=headers, proxy=None):
            offers[f"WebSocket {path}"] = None
    return offers


def documented_routes(document: dict[str, Any]) -> Offers:
    """The routes in an OpenAPI document. Callers never see the name of a part of the path."""
    offers: Offers = {}
    for path, operations in document["paths"].items():
        for verb, operation in operations.items():
            query = [
                part(parameter["name"], required=parameter.get("required", False))
                for parameter in operation.get("parameters", ())
                if parameter["in"] == "query"
            ]
            offers[f"{verb.upper()} {re.sub('{[^}]*}', '{}', path)}"] = ["*", *query]
    return offers


def reasons() -> Offers:
    """The codes in capitals that the code gives to any parameter named `reason`."""
    nodes = list(_source_nodes())
    places: dict[str, int] = {}
    given: list[ast.expr] = []
    for name, arguments in _callables(nodes):
        names = [one.arg for one in arguments.args if one.arg != "self"]
        if "reason" in names:
            places[name] = names.index("reason")
            given += arguments.defaults
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        given += [keyword.value for keyword in call.keywords if keyword.arg == "reason"]
        place = places.get(ast.unparse(call.func).rpartition(".")[2])
        if place is not None:
            given += call.args[place : place + 1]
    return _codes([node for argument in given for node in ast.walk(argument)])


def _codes(nodes: list[ast.AST]) -> Offers:
    texts = [node.value for node in nodes if isinstance(node, ast.Constant)]
    return dict.fromkeys(one for one in texts if isinstance(one, str) and _CAPITALS.fullmatch(one))


def _callables(nodes: list[ast.AST]) -> Iterator[tuple[str, ast.arguments]]:
    for node in nodes:
        if isinstance(node, ast.FunctionDef) and node.name != "__init__":
            yield node.name, node.args
        if isinstance(node, ast.ClassDef):
            for method in node.body:
                if isinstance(method, ast.FunctionDef) and method.name == "__init__":
                    yield node.name, method.args


def _source_nodes() -> Iterator[ast.AST]:
    for folder in PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]:
        for path in (ROOT / folder).rglob("*.py"):
            yield from ast.walk(ast.parse(path.read_text()))


def _command_line() -> typer.Typer:
    module, _, _ = PROJECT["project"]["scripts"]["linebrush"].partition(":")
    values = vars(importlib.import_module(module)).values()
    return next(value for value in values if isinstance(value, typer.Typer))


def _commands(name: str, command: Any) -> Offers:
    arguments = []
    flags = []
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            arguments.append(part(parameter.name, required=parameter.required))
            continue
        for flag in [*parameter.opts, *parameter.secondary_opts]:
            spelled = flag if parameter.is_flag else f"{flag} VALUE"
            flags.append(part(spelled, required=parameter.required))
    takes_many = any(parameter.nargs == -1 for parameter in command.params)
    offers: Offers = {name: [*arguments, "/", "*args" if takes_many else "*", *flags]}
    for word, subcommand in getattr(command, "commands", {}).items():
        offers |= _commands(f"{name} {word}", subcommand)
    return offers


def _subclasses(cls: type[BaseSettings]) -> Iterator[type[BaseSettings]]:
    for subclass in cls.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)
