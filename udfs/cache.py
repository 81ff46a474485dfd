"""Where compiled code is kept between runs."""

import atexit
import os
import shutil
import stat
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path


def cache_directory(name: str) -> Path:
    """The folder for one compiler's cache, which the caller creates.

    It is under OPILIO_CACHE_DIR, else the user's own cache folder. A service account may be able to
    write to neither, and then gets one among the temporary files.
    """
    # RuntimeError: the account has no home folder at all.
    with suppress(OSError, RuntimeError):
        return _writable(_usual_root()) / name
    return _temporary_root() / name


def keep_in_cache(path: Path, content: bytes) -> None:
    """Other processes see all of it or none. A cache that cannot be written is done without."""
    unfinished = Path(f"{path}.{os.getpid()}")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished.write_bytes(content)
        unfinished.replace(path)


def _usual_root() -> Path:
    if chosen := os.environ.get("OPILIO_CACHE_DIR"):
        return Path(chosen).expanduser()
    if sys.platform == "win32":
        root = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    elif sys.platform == "darwin":
        root = Path.home() / "Library" / "Caches"
    else:
        root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return root / "opilio"


def _writable(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    # Not tempfile: on Windows it tries name after name in a folder that denies access.
    probe = folder / f".probe-{os.getpid()}"
    probe.touch()
    probe.unlink(missing_ok=True)
    return folder


@cache
def _temporary_root() -> Path:
    """What is cached gets executed, so the folder must be this account's alone."""
    if sys.platform != "win32":
        with suppress(OSError):
            folder = Path(tempfile.gettempdir(), f"opilio-cache-{os.getuid()}")
            folder.mkdir(mode=0o700, exist_ok=True)
            found = folder.lstat()
            if found.st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700:
                return folder
    folder = Path(tempfile.mkdtemp(prefix="opilio-cache-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
