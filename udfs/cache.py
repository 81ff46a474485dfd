"""Where compiled code is kept between runs."""

import os
import sys
from pathlib import Path


def cache_directory(name: str) -> Path:
    """The folder for one compiler's cache, under OPILIO_CACHE_DIR or the user's own cache folder.

    It is not created here: a caller that cannot write to it should carry on without a cache.
    """
    if chosen := os.environ.get("OPILIO_CACHE_DIR"):
        return Path(chosen).expanduser() / name
    if sys.platform == "win32":
        root = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    elif sys.platform == "darwin":
        root = Path.home() / "Library" / "Caches"
    else:
        root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return root / "opilio" / name
