"""The kinds of file. Each module here declares its own in `KINDS`, and imports nothing heavy."""

import pkgutil
from functools import cache
from importlib import import_module

from loaders.spec import FileKind


@cache
def all_kinds() -> dict[str, FileKind]:
    """Every kind, by the name that `opilio load` takes."""
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    modules = [import_module(f"{__name__}.{name}") for name in names if not name.startswith("_")]
    return {kind.name: kind for module in modules for kind in module.KINDS}
