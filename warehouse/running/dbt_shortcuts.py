"""Spares dbt's process the work that would come out the same at every start: over half of it.

They change dbt's libraries in memory, so they are only for a process that Opilio starts for dbt.
"""

import dataclasses
import importlib.util
import marshal
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from udfs.cache import cache_directory, keep_in_cache
from warehouse.postponed import postpone

# `defer_serialisers` relies on the names that these versions give to their methods.
_KNOWN_MASHUMARO = "3.14"
_GENERATING = threading.RLock()


def postpone_unused() -> None:
    """Call it before importing dbt. A build fetches nothing, draws no chart and has no metrics."""
    postpone(
        {
            "requests": ("Session", "get", "post"),
            "leather": (),
            "slugify": ("slugify",),
            "dbt.contracts.graph.semantic_manifest": ("SemanticManifest",),
        }
    )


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
        # dbt's threads come to the same method together, and each would generate it.
        with _GENERATING:
            if vars(self._cls)[self._name] is self:
                self._generate()
        return vars(self._cls)[self._name].__get__(instance, owner)


@contextmanager
def compiled_dataclasses() -> Iterator[None]:
    """Keeps the code that is compiled for dbt's dataclasses, a fifth of its import."""
    path = cache_directory("dbt") / f"dataclasses-{importlib.util.MAGIC_NUMBER.hex()}"
    with _kept_code(path) as known:

        def execute(source: str, *namespaces: Any) -> None:
            if source not in known:
                known[source] = compile(source, "<string>", "exec")
            exec(known[source], *namespaces)

        dataclasses.exec = execute  # type: ignore[attr-defined]
        try:
            yield
        finally:
            del dataclasses.exec  # type: ignore[attr-defined]


def skip_stack_searches() -> None:
    """dbt reads the source of its whole call stack, only to sign a deprecation warning."""
    from dbt_common.behavior_flags import BehaviorFlagRendered

    BehaviorFlagRendered._default_source = staticmethod(lambda: "dbt")  # type: ignore[method-assign]


def skip_graph_summaries() -> None:
    """dbt makes two at every build, for a file of diagnostics that nothing reads."""
    from dbt.compilation import Linker

    Linker.get_graph_summary = lambda self, manifest: {}  # type: ignore[method-assign]


def skip_unwritten_lines() -> None:
    """dbt lays out every debugging line for each of its logs, and only then drops it."""
    from dbt_common.events.logger import _Logger

    write_line = _Logger.write_line

    def write_if_wanted(logger: Any, event: Any) -> None:
        if event.info.level != "debug" or logger.level == "debug":
            write_line(logger, event)

    _Logger.write_line = write_if_wanted  # type: ignore[method-assign,assignment]


def skip_plugin_search() -> None:
    """dbt lists every installed module. A plugin of the user's has no part in our models."""
    from dbt.plugins.manager import PluginManager

    PluginManager.get_prefixed_modules = dict  # type: ignore[method-assign,assignment]


def lock_threads_only() -> None:
    """dbt's locks would each be a semaphore, and start one more process to look after them."""
    from dbt import mp_context

    mp_context._MP_CONTEXT = threading  # type: ignore[assignment]


def parsed_project(cache: Path, parse: Callable[[], Any]) -> Any:
    """dbt's manifest. `cache` must be named for the project's files and the libraries' versions."""
    from dbt.contracts.graph.manifest import Manifest
    from dbt_common.dataclass_schema import dbtClassMixin

    path = cache.with_suffix(".manifest")
    if (parts := _read(path, pickle.loads)) is None:
        # By name: a manifest's own pickle hands its fields back in the wrong order.
        fields = dataclasses.fields(parsed := parse())
        parts = {f.name: getattr(parsed, f.name) for f in fields if f.name[0] != "_"}
        keep_in_cache(path, pickle.dumps(parts, pickle.HIGHEST_PROTOCOL))
    # The parse has held these very files against dbt's schemas, which are slow to derive.
    dbtClassMixin.validate = classmethod(lambda cls, data: None)  # type: ignore[assignment]
    return Manifest(**parts)


@contextmanager
def compiled_templates(cache: Path) -> Iterator[None]:
    """Keeps the Python that Jinja makes of each template. dbt still renders every one."""
    from dbt_common.clients.jinja import MacroFuzzEnvironment

    compile_anew = MacroFuzzEnvironment.compile

    def compile_once(environment: Any, source: Any, *arguments: Any, **options: Any) -> Any:
        if arguments or options or not isinstance(source, str):
            return compile_anew(environment, source, *arguments, **options)
        if (key := (type(environment).__name__, source)) not in known:
            known[key] = compile_anew(environment, source)
        return known[key]

    with _kept_code(cache.with_suffix(".templates")) as known:
        MacroFuzzEnvironment.compile = compile_once  # type: ignore[method-assign,assignment]
        try:
            yield
        finally:
            MacroFuzzEnvironment.compile = compile_anew  # type: ignore[method-assign]


@contextmanager
def _kept_code(path: Path) -> Iterator[dict[Any, Any]]:
    """Compiled code by its source. What the block adds is kept for the next process."""
    known = _read(path, marshal.loads) or {}
    n_before = len(known)
    yield known
    if len(known) > n_before:
        keep_in_cache(path, marshal.dumps(known))


def _read(path: Path, decode: Callable[[bytes], Any]) -> Any:
    """None for a file that is missing or damaged, which is then made again."""
    try:
        return decode(path.read_bytes())
    except Exception:
        return None
