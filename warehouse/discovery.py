"""Finds what a package's modules declare, so that adding a module is all it takes to add one."""

import importlib
import pkgutil
from typing import Any


def declared_in(package: str, attribute: str) -> list[Any]:
    """The items of the tuple `attribute` of each module in `package`, by module name."""
    modules = pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")
    return [
        item
        for module in modules
        for item in getattr(importlib.import_module(module.name), attribute, ())
    ]
