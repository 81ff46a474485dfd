"""How the kernels are compiled, cached and spread over threads.

Kernels release the GIL, allocate nothing and share no state, so any thread may call them.
"""

import hashlib
import os
import tempfile
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

from udfs.cache import cache_directory

Task = TypeVar("Task")
Result = TypeVar("Result")

# Reference counting is off because it would put atomic operations in the inner loops.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


@cache
def _cache_folder() -> str | None:
    # numba watches only a kernel's own file, but every kernel is also built from these two.
    sources = b"".join(
        Path(__file__).with_name(f).read_bytes() for f in ("lanes.py", "compiler.py")
    )
    try:
        root = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_directory("numba"))
        folder = root / hashlib.sha256(sources).hexdigest()[:12]
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError) as error:
        warnings.warn(
            f"The kriging kernels cannot be cached ({error}), so every run compiles them. "
            "Set OPILIO_CACHE_DIR to a folder that you can write to.",
            stacklevel=1,
        )
        return None
    return str(folder)


def kernel(function: Callable[..., Any]) -> Any:
    """Compiles a function that Python calls, on first use, and keeps the result on disk."""
    folder = _cache_folder()
    # numba reads this setting while it decorates; other libraries keep their own choice.
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, folder or ""
    try:
        return numba.njit(nogil=True, cache=folder is not None, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = previous


def subroutine(function: Callable[..., Any]) -> Any:
    """Compiles a function that only kernels call, into its callers."""
    return numba.njit(forceinline=True, **_OPTIONS | {"no_cpython_wrapper": True})(function)


def map_on_threads(work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    """Results in the order of the tasks. NUMBA_NUM_THREADS limits the threads."""
    config: Any = numba.config
    threads = min(config.NUMBA_NUM_THREADS, len(tasks))
    if threads <= 1:
        return [work(task) for task in tasks]
    with ThreadPoolExecutor(threads, thread_name_prefix="kriging") as pool:
        return list(pool.map(work, tasks))
