"""Decides which earlier rows a new file replaces, and refuses it when that is unclear."""

from dataclasses import dataclass
from typing import Literal

from duckdb import DuckDBPyConnection

from loaders.spec import FileKind
from warehouse.errors import OpilioError
from warehouse.loading.seasons import Part, season_sql
from warehouse.tables import fetch_value, quote_name

# What the user said about a season that is already loaded.
OnOverlap = Literal["detect", "replace", "add"]

# A file that repeats less than this share of a season's records is a patch, not a reissue.
REISSUE_SHARE = 0.5
# Beside a reissued season, a season this much smaller is a few mistyped dates.
STRAY_SHARE = 0.02


@dataclass(frozen=True)
class Arrival:
    """The file being loaded. Its rows are already in `raw`."""

    kind: FileKind
    file_name: str
    sha256: str
    load_id: int
    seasons: frozenset[str]
    on_overlap: OnOverlap


def parts_replaced(
    connection: DuckDBPyConnection, arrival: Arrival, parts: list[Part], first_load_id: int
) -> list[Part]:
    """Loads from `first_load_id` on were given together, and never replace each other."""
    replaced = [
        part
        for part in parts
        if part.season in arrival.seasons
        and _is_replaced(connection, arrival, part, part.load_id >= first_load_id)
    ]
    if not arrival.kind.reissue_supersedes:
        return replaced
    strays = [
        part
        for part in parts
        if part.season not in arrival.seasons
        and any(
            p.load_id == part.load_id and part.n_rows < STRAY_SHARE * p.n_rows for p in replaced
        )
    ]
    return replaced + strays


def _is_replaced(
    connection: DuckDBPyConnection, arrival: Arrival, part: Part, given_together: bool
) -> bool:
    kind = arrival.kind
    if arrival.on_overlap == "replace" and not given_together:
        return True
    shared, earlier = _count_records(connection, arrival, part)
    where = f"{arrival.file_name}: {part.description} already holds {part.season_label}"
    if shared == 0:
        # The same name on other records may be a correction of every key, or a second part.
        is_namesake = part.file_name == arrival.file_name and part.sha256 != arrival.sha256
        is_part = kind.season_has_parts and (given_together or not is_namesake)
        if is_part or arrival.on_overlap == "add":
            return False
        raise OpilioError(
            f"{where}, with other records. Nothing was loaded. Pass --replace if this file takes "
            "its place, or --add if both belong."
        )
    if given_together:
        raise OpilioError(
            f"{arrival.file_name} and {part.file_name} have {shared:,} records in common, in "
            f"{part.season_label}. Nothing was loaded. Load only the one that is right."
        )
    is_reissue = kind.reissue_supersedes and shared >= REISSUE_SHARE * earlier
    if is_reissue and arrival.on_overlap == "detect":
        return True
    raise OpilioError(
        f"{where}, and this file repeats {shared:,} of its {earlier:,} records. Nothing was "
        "loaded. Pass --replace to put this file in place of all that is loaded for it."
    )


def _count_records(connection: DuckDBPyConnection, arrival: Arrival, part: Part) -> tuple[int, int]:
    """How many of the part's distinct keys the new file has, and how many there are."""
    kind = arrival.kind
    counts = f"""
        select [count(*) filter (is_earlier and is_new), count(*) filter (is_earlier)]
        from (
            select bool_or(load_id = $1) as is_earlier, bool_or(load_id = $2) as is_new
            from raw.{kind.table}
            where load_id in ($1, $2) and {season_sql(kind)} = $3
            group by {", ".join(_key_sql(kind))}
        )
    """
    shared, total = fetch_value(connection, counts, part.load_id, arrival.load_id, part.season)
    return shared, total


def _key_sql(kind: FileKind) -> list[str]:
    return [quote_name(part) if part.isidentifier() else part for part in kind.key]
