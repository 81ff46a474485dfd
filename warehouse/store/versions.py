"""Identifies the code and the data behind a result."""

import hashlib
import json
import os
import platform
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

SOURCE_ROOT = Path(__file__).resolve().parents[2]
# A wheel carries the dbt project inside this package; a checkout has it at its root.
_PACKAGED_PROJECT = SOURCE_ROOT / "warehouse" / "dbt_project"
DBT_PROJECT = _PACKAGED_PROJECT if _PACKAGED_PROJECT.is_dir() else SOURCE_ROOT

_SOURCE_SUFFIXES = (".py", ".sql", ".yml", ".toml", ".csv", ".html", ".js")
_LIBRARIES = (
    *("duckdb", "dbt-core", "dbt-duckdb", "numpy", "scipy", "pandas"),
    *("numba", "pykrige", "statsmodels", "jax", "numpyro"),
)


@cache
def opilio_version() -> str:
    return version("opilio")


@cache
def library_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in _LIBRARIES}
    return {"opilio": opilio_version(), "python": platform.python_version(), **libraries}


@cache
def code_hash() -> str:
    """Changes with any of the product's Python, SQL or default settings."""
    packages = [SOURCE_ROOT / name for name in ("loaders", "udfs", "warehouse")]
    return _hash_of_folders([*packages, DBT_PROJECT / "sql"])


@cache
def sql_hash() -> str:
    """Changes with the dbt project alone."""
    files = [
        (DBT_PROJECT / name).read_text("utf-8") for name in ("dbt_project.yml", "profiles.yml")
    ]
    return json_hash([_hash_of_folders([DBT_PROJECT / "sql"]), files])


def _hash_of_folders(folders: list[Path]) -> str:
    digest = hashlib.sha256()
    for folder in filter(Path.is_dir, folders):
        for name, path in sorted(_source_files(folder)):
            digest.update(name.encode())
            # An editor or a checkout may have changed the line endings.
            with open(path, "rb") as stream:  # noqa: PTH123
                digest.update(stream.read().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _source_files(folder: Path | str, prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each one's name below the folder, and its path. pathlib would take five times as long."""
    for entry in os.scandir(folder):
        if entry.name.endswith(_SOURCE_SUFFIXES):
            yield prefix + entry.name, entry.path
        elif entry.is_dir() and entry.name not in ("__pycache__", _PACKAGED_PROJECT.name):
            yield from _source_files(entry.path, f"{prefix}{entry.name}/")


def json_hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
