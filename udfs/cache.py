"""Where numba, JAX and dbt keep their caches between runs."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_directory(name: str) -> Path:
    """The folder for one library's cache. The caller creates it, or does without."""
    root = os.environ.get("OPILIO_CACHE_DIR") or user_cache_path("opilio", appauthor=False)
    return Path(root).expanduser() / name
