"""Identifies the code and the data behind a result."""

import hashlib
import json
import platform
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
    for folder in folders:
        for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*")):
            if name.endswith(_SOURCE_SUFFIXES) and not name.startswith(
                f"{_PACKAGED_PROJECT.name}/"
            ):
                # An editor or a checkout may have changed the line endings.
                digest.update(name.encode() + (folder / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def json_hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
