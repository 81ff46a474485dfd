"""Refuses strata that do not match the hauls, and reports the hauls that are left out."""

from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from udfs.checks import Check
from udfs.words import listed
from warehouse.errors import OpilioError
from warehouse.store.tables import fetch_records

_PLACE = "arg_min(file_name || ', line ' || line, (load_id, line)) as place"


def refuse_bad_strata(connection: DuckDBPyConnection) -> None:
    repeated = f"""
        select area, depth_class, {_PLACE} from marts.delta_stratum
        left join meta.loads using (load_id) where n_listings > 1 group by all order by all
    """
    for row in fetch_records(connection, repeated):
        raise OpilioError(
            f'{row["place"] or "The polygons"}: area "{row["area"]}", depth class '
            f'"{row["depth_class"]}" is listed '
            "more than once. Give each stratum one row, and load the strata again with --replace."
        )
    unmatched = f"""
        select area, depth_class, count(*) as n, {_PLACE}
        from marts.delta_haul join meta.loads using (load_id)
        where excluded_reason = 'no_stratum_area' group by all order by all
    """
    if not (rows := fetch_records(connection, unmatched)):
        return
    known = """select distinct area, depth_class from marts.delta_stratum where area_km2 > 0
        order by all"""
    first, names = rows[0], [" ".join(row) for row in connection.execute(known).fetchall()]
    others = listed([f"{row['area']} {row['depth_class']}" for row in rows[1:]])
    raise OpilioError(
        f'{first["place"]}: the haul is in area "{first["area"]}", depth class '
        f'"{first["depth_class"]}", a stratum with no area in the strata (hauls there: '
        f"{first['n']:,}). {f'Nor has {others}. ' if others else ''}Give the stratum its area_km2, "
        "or correct the haul's labels, delta.depth_breaks_m or delta.depth_labels. The strata "
        f"with an area are: {listed(names) or 'none'}."
    )


def haul_checks(connection: DuckDBPyConnection) -> Iterator[Check]:
    excluded = f"""
        select year, excluded_reason, count(*) as n, {_PLACE}
        from marts.delta_haul join meta.loads using (load_id)
        where excluded_reason in ('year_withheld', 'outside_strata') group by all order by all
    """
    for row in fetch_records(connection, excluded):
        if row["excluded_reason"] == "year_withheld":
            message = (
                "Too many hauls are faulty, so the year is not estimated. Correct them (an empty "
                "haul needs a count of 0), or raise delta.max_faulty_share."
            )
            yield Check("year_withheld", "fail", message, row["year"])
            continue
        message = (
            f"{row['n']} hauls were left out for {row['excluded_reason']}, the first at "
            f"{row['place']}. Correct the file, or the strata, and load it again."
        )
        yield Check("faulty_hauls", "warn", message, row["year"], value=row["n"])

    twins = f"""
        select year, count(*) as n, {_PLACE} from (
            from marts.delta_haul where station is not null and excluded_reason is null
            qualify row_number() over (
                partition by year, area, depth_class, station, swept_area_km2, n_crabs
                order by load_id, line
            ) > 1
        ) join meta.loads using (load_id) group by all order by all
    """
    for row in fetch_records(connection, twins):
        message = (
            f"{row['n']} hauls repeat another's station, swept area and count, the first at "
            f"{row['place']}. They are all used: remove any that were entered twice."
        )
        yield Check("repeated_hauls", "warn", message, row["year"], value=row["n"])
