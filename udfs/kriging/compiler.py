"""How the kernels are compiled, cached and spread over threads.

Kernels release the GIL, allocate nothing and share no state, so any thread may call them.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numba

from udfs.numba_cache import cached_kernel

Task = TypeVar("Task")
Result = TypeVar("Result")

# Reference counting is off because it would put atomic operations in the inner loops.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_SOURCES = [
    Path(__file__).with_name(name) for name in ("lanes.py", "semivariance.py", "compiler.py")
]


def kernel(function: Callable[..., Any]) -> Any:
    """Compiles a function that Python calls, on first use, and keeps the result on disk."""
    return cached_kernel(function, *_SOURCES, **_OPTIONS)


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
