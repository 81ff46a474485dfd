"""Decides which earlier rows a new file replaces, and refuses it when that is unclear."""

from duckdb import DuckDBPyConnection

from loaders.roles import key_sql
from loaders.words import counted
from warehouse.errors import OpilioError
from warehouse.loading.arrival import Arrival
from warehouse.loading.seasons import Part, season_sql, split_season
from warehouse.loading.species import SpeciesOverlap, species_sql

# A file that repeats less than this share of a season's records is a patch, not a reissue.
REISSUE_SHARE = 0.5


def parts_replaced(
    connection: DuckDBPyConnection, arrival: Arrival, parts: list[Part], first_load_id: int
) -> list[Part]:
    """Loads from `first_load_id` on were given together, and never replace each other."""
    overlapping = [part for part in parts if part.season in arrival.rows_by_season]
    species = SpeciesOverlap(connection, arrival, overlapping)
    overlapping = [part for part in overlapping if not species.is_unrelated(part)]
    counts = _count_records(connection, arrival, overlapping)
    # Those with most records in common come first, so that a refusal names the plainest case.
    replaced = [
        part
        for part in sorted(overlapping, key=lambda part: -counts[part][0])
        if _is_replaced(arrival, part, counts[part], part.load_id >= first_load_id)
    ]
    # A season may come in files by leg, region or vessel, and one must not drop the others.
    reissued = {part.season for part in replaced if counts[part][0]}
    replaced = [
        part
        for part in overlapping
        if part in replaced and (counts[part][0] or part.season not in reissued)
    ]
    for part in replaced:
        species.refuse_loss(part)
    _refuse_loss_of_most(arrival, replaced)
    return replaced


def _refuse_loss_of_most(arrival: Arrival, replaced: list[Part]) -> None:
    """A correction of a few rows is not the season. A map, which has no year, may be coarser."""
    for part in replaced:
        n_rows = arrival.rows_by_season[part.season]
        n_lost = sum(each.n_rows for each in replaced if each.season == part.season)
        if n_rows < REISSUE_SHARE * n_lost and split_season(part.season)[0]:
            raise OpilioError(
                f"{arrival.file_name}: would leave {counted(n_rows, 'row')} of "
                f"{part.season_label}, where there are {n_lost:,}. Nothing was loaded. "
                + _patch_remedy(arrival, part)
            )


def _patch_remedy(arrival: Arrival, part: Part) -> str:
    if len(arrival.rows_by_season) > 1:
        flag = "--where" if "where" in arrival.kind.options else "--query"
        return f"Correct their dates, or load one season at a time with {flag}."
    whole = "Load the whole season, or a file of corrections,"
    way = "Pass --merge" if arrival.kind.merging else whole
    return (
        f"{way} to keep the other rows, or run `opilio unload {part.load_id}` first to drop them."
    )


def _is_replaced(
    arrival: Arrival, part: Part, counts: tuple[int, int], given_together: bool
) -> bool:
    kind = arrival.kind
    if arrival.on_overlap == "replace" and not given_together:
        return True
    shared, earlier = counts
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
    n_rows = arrival.rows_by_season[part.season]
    is_patch = shared < REISSUE_SHARE * earlier or n_rows < REISSUE_SHARE * part.n_rows
    is_reissue = kind.reissue_supersedes and not is_patch
    if is_reissue and arrival.on_overlap == "detect":
        return True
    remedy = "Pass --merge to keep the other rows. " * bool(kind.merging)
    remedy += "Pass --replace to put this file in its place."
    if n_rows < REISSUE_SHARE * part.n_rows and split_season(part.season)[0]:
        remedy = _patch_remedy(arrival, part)
    raise OpilioError(
        f"{where}, and this file repeats {shared:,} of its {earlier:,} records, with {n_rows:,} "
        f"rows for its {part.n_rows:,}. Nothing was loaded. {remedy}"
    )


def _count_records(
    connection: DuckDBPyConnection, arrival: Arrival, parts: list[Part]
) -> dict[Part, tuple[int, int]]:
    """For each part: how many of its distinct keys the new file has, and how many there are."""
    if not parts:
        return {}
    kind = arrival.kind
    key = [*key_sql(kind), *([species_sql(kind, arrival.assessed)] if kind.species else [])]
    query = f"""
        select load_id, in_season, count(*) filter (is_in_new), count(*)
        from (
            select in_season, unnest(load_ids) as load_id, list_contains(load_ids, $1) as is_in_new
            from (
                select {season_sql(kind)} as in_season, list(distinct load_id) as load_ids
                from raw.{kind.table} where list_contains($2, load_id)
                group by in_season, {", ".join(key)}
            )
        )
        group by all
    """
    load_ids = [arrival.load_id, *{part.load_id for part in parts}]
    found = connection.execute(query, [arrival.load_id, load_ids]).fetchall()
    counts = {(load_id, season): (shared, total) for load_id, season, shared, total in found}
    return {part: counts[part.load_id, part.season] for part in parts}
