"""Finds what packages and methods declare, so that adding a file is all it takes to add one."""

import pkgutil
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_METHODS = "warehouse.methods"


def declared_in(package: str, attribute: str) -> list[Any]:
    """The items of the tuple `attribute` in a module and, if it is a package, in its modules."""
    names = [package, *_modules_of(package)]
    return [item for name in names for item in getattr(import_module(name), attribute, ())]


def declared_by_methods(part: str, attribute: str) -> list[Any]:
    """What each method declares in its module or package named `part`."""
    return [item for items in declared_by_each_method(part, attribute).values() for item in items]


def declared_by_each_method(part: str, attribute: str) -> dict[str, list[Any]]:
    """The same, by the name of the method's folder."""
    parts = {method.rpartition(".")[2]: f"{method}.{part}" for method in _modules_of(_METHODS)}
    return {key: declared_in(name, attribute) for key, name in parts.items() if find_spec(name)}


@cache
def jobs_by_folder() -> dict[Path, tuple[Any, ...]]:
    """Each method's folder, with the `JOBS` of its `__init__`."""
    methods = map(import_module, _modules_of(_METHODS))
    return {Path(method.__path__[0]): getattr(method, "JOBS", ()) for method in methods}


def _modules_of(package: str) -> list[str]:
    folders = getattr(import_module(package), "__path__", [])
    return [module.name for module in pkgutil.iter_modules(folders, f"{package}.")]
