"""Keeps BLAS to one thread for systems of a few hundred samples.

Its threads gain little at that size, and on a busy machine they wait on each other for many times
the length of the work.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from threadpoolctl import ThreadpoolController

# The limit is process-wide, so overlapping callers would restore each other's setting.
_LIMITING = threading.RLock()
_controller = cache(ThreadpoolController)
_IS_LIMITED = ContextVar("is_blas_limited", default=False)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    if _IS_LIMITED.get():
        yield
        return
    with _LIMITING, _controller().limit(limits=1, user_api="blas"):
        token = _IS_LIMITED.set(True)
        try:
            yield
        finally:
            _IS_LIMITED.reset(token)
