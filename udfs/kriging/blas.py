"""Keeps BLAS to one thread for systems of a few hundred samples.

Its threads gain little at that size, and on a busy machine they wait on each other for many times
the length of the work.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

# The limit is process-wide, so overlapping callers would restore each other's setting.
_LIMITING = threading.RLock()
_controller = cache(ThreadpoolController)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _LIMITING, _controller().limit(limits=1, user_api="blas"):
        yield
