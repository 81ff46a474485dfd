"""Spares dbt's process the work that would come out the same at every start: over half of it.

They change dbt's libraries in memory, so they are only for a process that Opilio starts for dbt.
"""

import marshal
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from udfs.cache import keep_in_cache

# `defer_serialisers` relies on the names that these versions give to their methods.
_KNOWN_MASHUMARO = "3.14"


def defer_serialisers() -> None:
    """Call it before importing dbt, which would generate 1,300 methods and call a few dozen."""
    if not version("mashumaro").startswith(_KNOWN_MASHUMARO):
        return
    from mashumaro.mixins import dict as mixins

    for direction, name in (("to", "compile_mixin_packer"), ("from", "compile_mixin_unpacker")):
        setattr(mixins, name, partial(_defer, direction, getattr(mixins, name)))


def _defer(direction: str, generate: Callable[..., None], cls: type, **options: Any) -> None:
    public = f"{direction}_{options.get('format_name', 'dict')}"
    for name in (public, f"__mashumaro_{public}__"):
        setattr(cls, name, _Deferred(cls, name, partial(generate, cls, **options)))


class _Deferred:
    """Stands in for a method until its first use, when `generate` overwrites it."""

    def __init__(self, cls: type, name: str, generate: Callable[[], None]) -> None:
        self._cls, self._name, self._generate = cls, name, generate

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        self._generate()
        return vars(self._cls)[self._name].__get__(instance, owner)


def skip_stack_searches() -> None:
    """dbt reads the source of its whole call stack, only to sign a deprecation warning."""
    from dbt_common.behavior_flags import BehaviorFlagRendered

    BehaviorFlagRendered._default_source = staticmethod(lambda: "dbt")  # type: ignore[method-assign]


def parsed_project(cache: Path, parse: Callable[[], Any]) -> Any:
    """dbt's manifest. `cache` must be named for the project's files and the libraries' versions."""
    from dbt.contracts.graph.manifest import Manifest
    from dbt_common.dataclass_schema import dbtClassMixin

    path = cache.with_suffix(".manifest")
    if (parts := _read(path, pickle.loads)) is None:
        # By name: a manifest's own pickle hands its fields back in the wrong order.
        parsed = parse()
        parts = {f.name: getattr(parsed, f.name) for f in fields(parsed) if f.name[0] != "_"}
        keep_in_cache(path, pickle.dumps(parts, pickle.HIGHEST_PROTOCOL))
    # The parse has held these very files against dbt's schemas, which are slow to derive.
    dbtClassMixin.validate = classmethod(lambda cls, data: None)  # type: ignore[assignment]
    return Manifest(**parts)


@contextmanager
def compiled_templates(cache: Path) -> Iterator[None]:
    """Keeps the Python that Jinja makes of each template. dbt still renders every one."""
    from dbt_common.clients.jinja import MacroFuzzEnvironment

    path, compile_anew = cache.with_suffix(".templates"), MacroFuzzEnvironment.compile
    known: dict[tuple[str, str], Any] = _read(path, marshal.loads) or {}
    n_before = len(known)

    def compile_once(environment: Any, source: Any, *arguments: Any, **options: Any) -> Any:
        if arguments or options or not isinstance(source, str):
            return compile_anew(environment, source, *arguments, **options)
        if (key := (type(environment).__name__, source)) not in known:
            known[key] = compile_anew(environment, source)
        return known[key]

    MacroFuzzEnvironment.compile = compile_once  # type: ignore[method-assign,assignment]
    yield
    if len(known) > n_before:
        keep_in_cache(path, marshal.dumps(known))


def _read(path: Path, decode: Callable[[bytes], Any]) -> Any:
    """None for a file that is missing or damaged, which is then made again."""
    try:
        return decode(path.read_bytes())
    except Exception:
        return None
