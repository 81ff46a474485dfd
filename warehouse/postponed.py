"""Puts off importing what a library asks for and Opilio does not use, until something does.

For Opilio's own processes, never for a program that imports it.
"""

import sys
import threading
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any


def postpone(modules: Mapping[str, Sequence[str]]) -> None:
    """Each module runs once it is asked for a name. One listed with it must also be called."""
    sys.meta_path.insert(0, _Finder(modules))


class _Finder(MetaPathFinder):
    def __init__(self, modules: Mapping[str, Sequence[str]]) -> None:
        self._modules = modules

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in self._modules else None
        if spec and spec.loader:
            spec.loader = _Later(spec, spec.loader, self._modules[name])
        return spec


class _Later(Loader):
    """importlib's LazyLoader would not do: a second `import` of a module makes it run."""

    def __init__(self, spec: ModuleSpec, loader: Loader, callables: Sequence[str]) -> None:
        self._spec, self._loader, self._callables = spec, loader, callables
        self._lock, self._has_run = threading.RLock(), False

    def exec_module(self, module: ModuleType) -> None:
        self._spec.loader = module.__loader__ = self._loader
        # Without its path, a package runs before any of its modules is imported.
        self._path = vars(module).pop("__path__", None)
        vars(module).update({name: partial(self._call, module, name) for name in self._callables})
        vars(module)["__getattr__"] = partial(self._get, module)

    def _call(self, module: ModuleType, name: str, /, *arguments: Any, **options: Any) -> Any:
        return self._get(module, name)(*arguments, **options)

    def _get(self, module: ModuleType, name: str) -> Any:
        if name == "__path__" and not self._path:
            raise AttributeError(name)  # `from ... import` asks this of every module.
        with self._lock:
            if not self._has_run:
                self._has_run = True
                for each in ("__getattr__", *self._callables):
                    del vars(module)[each]
                vars(module).update({"__path__": self._path} if self._path else {})
                self._loader.exec_module(module)
        return getattr(module, name)
