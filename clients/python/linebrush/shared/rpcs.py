"""The RPCs of the API, and the routes that stand on them in the proto."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from google.protobuf.descriptor import MethodDescriptor

from linebrush import v1
from linebrush.v1 import route_pb2


@cache
def rpcs() -> dict[str, MethodDescriptor]:
    """Every RPC by its name, such as `Select`, which no two services share."""
    modules = [module.name for module in iter_modules(v1.__path__) if module.name.endswith("_pb2")]
    files = [import_module(f"{v1.__name__}.{name}").DESCRIPTOR for name in modules]
    services = [service for file in files for service in file.services_by_name.values()]
    return {method.name: method for service in services for method in service.methods}


def route_of(method: Any) -> route_pb2.Route:
    route: route_pb2.Route = method.GetOptions().Extensions[route_pb2.route]
    return route


@cache
def widget_calls() -> dict[str, MethodDescriptor]:
    """The RPCs that a notebook's widget may make, by the names that it uses for them."""
    names = {route_of(method).widget_call: method for method in rpcs().values()}
    return {name: method for name, method in names.items() if name}
