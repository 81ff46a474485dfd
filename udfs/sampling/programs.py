"""Keeps a traced program on disk. JAX keeps its machine code, but traces it in every process."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import udfs.jax_setup

# isort: split
import jax
import numpyro

from udfs.cache import cache_directory

_SOURCES = Path(udfs.__file__).parent
_compiled: dict[tuple[Any, ...], Any] = {}


def compiled(
    function: Callable[..., Any], arguments: tuple[Any, ...], **fixed: Any
) -> Callable[..., Any]:
    """`function` with its `fixed` keywords, for any arguments of the shapes of these."""
    leaves, structure = jax.tree.flatten(arguments)
    key = (function, structure, tuple(map(jax.typeof, leaves)), tuple(fixed.items()))
    if key not in _compiled:
        flat = jax.jit(lambda *each: function(*jax.tree.unflatten(structure, each), **fixed))
        if name := _lasting_name(key, [function, *filter(callable, fixed.values())]):
            flat = jax.jit(_kept(name, partial(jax.export.export(flat), *leaves)).call)
        _compiled[key] = flat.lower(*leaves).compile()
    program = _compiled[key]
    return lambda *each: program(*jax.tree.leaves(each))


def _lasting_name(key: tuple[Any, ...], functions: list[Any]) -> str | None:
    """None unless the functions are this package's own, whose every change the name shows."""
    text = repr(key)
    for function in functions:
        name = f"{getattr(function, '__module__', '')}.{getattr(function, '__qualname__', '<')}"
        if not name.startswith("udfs.") or "<" in name:
            return None
        text = text.replace(repr(function), name)
    versions = (jax.__version__, numpyro.__version__, jax.default_backend())
    return hashlib.sha256(f"{text} {versions} {_hash_of_sources()}".encode()).hexdigest()[:32]


@cache
def _hash_of_sources() -> str:
    return hashlib.sha256(
        b"".join(map(Path.read_bytes, sorted(_SOURCES.rglob("*.py"))))
    ).hexdigest()


def _kept(name: str, trace: Callable[[], Any]) -> Any:
    path = cache_directory("traced") / name
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return jax.export.deserialize(bytearray(stored[32:]))
    data = trace().serialize()
    # Without a folder to write in, every process traces afresh.
    with suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        (partial_path := path.with_suffix(f".{os.getpid()}")).write_bytes(
            hashlib.sha256(data).digest() + data
        )
        partial_path.replace(path)
    # Read back, so that this process and later ones compile the very same program.
    return jax.export.deserialize(data)
