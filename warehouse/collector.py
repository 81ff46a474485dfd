"""Keeps Python's cycle collector from wasting time."""

import atexit
import gc

_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


def collect_rarely() -> None:
    """Our libraries make millions of objects that live on, and by default each is examined often.

    For Opilio's own processes, never for a program that imports it.
    """
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
