"""The format of a workspace's database, and the steps that bring an older one up to date."""

import re
from collections.abc import Callable
from contextlib import suppress

import duckdb
from duckdb import DuckDBPyConnection

from warehouse.errors import DamagedDatabaseError, OpilioError
from warehouse.store.meta import utc_now
from warehouse.store.tables import fetch_value, insert_row, quote_text
from warehouse.store.versions import opilio_version

_BULKY_TABLES = (
    *("survey_map", "survey_cross_validation", "spatial_map"),
    *("cpue_activity", "combined_residuals"),
)
_SURVEY_JOBS = ("biomass", "biomass-sensitivity", "composition", "delta", "spatial", "stratified")
_WAS_A_RECORD = r"""reason not like '%is a total%' and reason not like '%repeats %'
    and regexp_matches(row_text, '[0-9] *[,;\t|].*[0-9]|[0-9]{6}')"""
# The names that Opilio's derived tables had in format 3.
_OF_A_SURVEY = re.compile(
    r"survey_(?!(size_)?fit$)|(kriging|spatial|stratified|delta)_|stg_(bathymetry|catches|crab|grid"
    r"|outlines|region|strata|survey_tows|tow)"
)
_OF_A_STOCK = re.compile(
    r"(annual|combined|cpue|fishing|forecast|hindcast|landings|loaded|quota|recruitment|reported"
    r"|soak|stage|stock|zone)_|stg_(logbook|quotas|vessels|ziff)"
    r"|(index_series|runs|checks)$"
)


def _only_additions(connection: DuckDBPyConnection) -> None:
    """Tables and columns are added on opening. The number keeps out a release that lacks them."""


def _fill_in_old_rows(connection: DuckDBPyConnection) -> None:
    """Gives them the columns that reports and disclosure rules now read."""
    columns = [(table, "unit", "varchar", "'crabs'") for table in ("delta_index", "delta_estimate")]
    filled = [(f"{s}.{table}", *rest) for s in ("results", "history") for table, *rest in columns]
    tow_key = "date || '/' || tow_number"
    filled += [
        *(
            (f"{schema}.cpue_index", "effort_unit", "varchar", "'traps'")
            for schema in ("results", "history")
        ),
        ("marts.fishing_activity", "catch_amount", "double", "catch_kg"),
        ("marts.fishing_activity", "catch_count", "double", "null"),
        *(("marts.fishing_activity", name, "varchar", "null") for name in ("licence", "holder")),
        ("marts.fishing_season", "raw_count_per_trap", "double", "null"),
        *(
            (f"marts.{table}", *column)
            for table in ("annual_landings", "fishing_season", "stock_landings")
            for column in (("is_open", "boolean", "false"), ("landed_to", "date", "null"))
        ),
        *(
            (f"marts.{t}", "is_open", "boolean", "false")
            for t in ("zone_landings", "landings_by_gear")
        ),
        *(
            (f"marts.{t}", "is_part", "boolean", "false")
            for t in ("fishing_season", "landings_by_gear")
        ),
        ("meta.rejected_rows", "is_lost", "boolean", _WAS_A_RECORD),
        ("marts.landings_by_gear", "gear_name", "varchar", "null"),
        ("marts.soak_catch_rate", "count_per_trap", "double", "null"),
        *((f"marts.survey_{n}", "tow_key", "varchar", tow_key) for n in ("tow", "density")),
        ("marts.survey_tow", "bottom_temperature_c", "double", "null"),
    ]
    for table, column, sql_type, value in filled:
        with suppress(duckdb.CatalogException):  # A mart that was never built.
            connection.execute(f"alter table {table} add column if not exists {column} {sql_type}")
            connection.execute(f"update {table} set {column} = {value} where {column} is null")


def _name_kriging_errors_plainly(connection: DuckDBPyConnection) -> None:
    """se and its limits were the paper's, and *_exact the estimator's. They change places."""
    log_sd = "sqrt(ln(1 + (se_published / nullif(estimate, 0)) ^ 2))"
    limit = f"estimate * exp({{}}1.959963984540054 * {log_sd} - {log_sd} ^ 2 / 2)"
    old_tables = """select schema_name || '.' || table_name from duckdb_columns()
        where schema_name in ('results', 'history') and table_name = ? and column_name = ?"""
    for (table,) in connection.execute(old_tables, ["survey_biomass", "se_exact"]).fetchall():
        for name in ("se", "ci_low", "ci_high"):
            connection.execute(
                f"""alter table {table} add column if not exists {name}_exact double;
                alter table {table} rename {name}_exact to {name}_published;
                comment on column {table}.{name} is null;
                comment on column {table}.{name}_published is null"""
            )
        # Format 1 had no exact limits.
        connection.execute(
            f"""update {table} set se = se_published, se_published = se,
                ci_low = coalesce(ci_low_published, {limit.format("-")}),
                ci_high = coalesce(ci_high_published, {limit.format("+")}),
                ci_low_published = ci_low, ci_high_published = ci_high"""
        )
    for (table,) in connection.execute(old_tables, ["survey_sensitivity", "se"]).fetchall():
        connection.execute(
            f"""alter table {table} add column if not exists se_published double;
            comment on column {table}.se is null;
            update {table} set se_published = se, se = null where se_published is null"""
        )


def _to_format_4(connection: DuckDBPyConnection) -> None:
    """Format 3's views become tables, and every run says what it read and whose results stood."""
    _fill_in_old_rows(connection)
    _name_kriging_errors_plainly(connection)
    views = "select schema_name, view_name from duckdb_views() where not internal"
    for schema, name in connection.execute(views).fetchall():
        if (schema, name) == ("staging", "stg_crabs") or (
            schema == "history" and name in _BULKY_TABLES
        ):
            _make_a_table_of(connection, schema, name)
    for name in _BULKY_TABLES:
        for part in ("stored", "parts"):
            connection.execute(f"drop table if exists history.{name}_{part}")
    for name in ("hauls", "survey_hauls", "survey_strata", "sets", "survey_sets"):
        connection.execute(f"drop table if exists staging.stg_{name}")
    _label_the_one_stock(connection)
    # No job would build these again once their only file was unloaded.
    for mart, table in (
        ("survey_size_density", "crabs"),
        ("loaded_recruitment", "recruitment_forecast"),
    ):
        with suppress(duckdb.CatalogException):
            connection.execute(f"delete from marts.{mart} where not exists (from raw.{table})")
    for name in ("results.survey_fit", "results.survey_size_fit"):
        with suppress(duckdb.CatalogException):
            connection.execute(f"comment on table {name} is 'Of earlier releases; not renewed.'")
    connection.execute(
        """drop table if exists meta.builds;
        alter table meta.runs add column reads json;
        alter table meta.runs add column results_run_id integer;
        update meta.runs set reads = json_object('code', code_hash), results_run_id = (
            select max(run_id) from meta.runs as earlier
            where earlier.job = runs.job and earlier.run_id <= runs.run_id
                and earlier.status = 'succeeded'
        )"""
    )


def _label_the_one_stock(connection: DuckDBPyConnection) -> None:
    """Every derived row so far is of the stock "default", and of its one survey."""
    tables = connection.execute(
        """select schema_name || '.' || table_name as name, list(column_name) from duckdb_columns()
        semi join duckdb_tables() using (table_oid)
        where schema_name in ('staging', 'marts', 'results', 'history')
            or name in ('meta.runs', 'meta.checks')
        group by name"""
    ).fetchall()
    # The delta-GLM read the hauls if there were any, and those are now a survey of their own.
    has_hauls = fetch_value(connection, "select exists (from raw.hauls)")
    of_delta = "'hauls'" if has_hauls else "'default'"
    for name, columns in tables:
        table = name.split(".")[1]
        if "stock" in columns or not (_OF_A_SURVEY.match(table) or _OF_A_STOCK.match(table)):
            continue
        labels = {
            "stock": "if(job = 'models', null, 'default')" if "job" in columns else "'default'"
        }
        if "job" in columns:
            labels["survey"] = (
                f"case when job = 'delta' then {of_delta} "
                f"when job in {_SURVEY_JOBS} then 'default' end"
            )
        elif _OF_A_SURVEY.match(table) and "survey" not in columns:
            labels["survey"] = of_delta if table.startswith("delta_") else "'default'"
        for label, value in labels.items():
            connection.execute(f"alter table {name} add column {label} varchar")
            connection.execute(f"update {name} set {label} = {value}")


def _make_a_table_of(connection: DuckDBPyConnection, schema: str, view: str) -> None:
    name, where = f"{schema}.{view}", f"where schema_name = '{schema}' and"
    comments = connection.execute(
        f"""select 'table {name}', comment from duckdb_views() {where} view_name = '{view}'
        union all select 'column {name}."' || column_name || '"', comment
        from duckdb_columns() {where} table_name = '{view}'"""
    ).fetchall()
    connection.execute(
        f"""create table {name}_rows as from {name};
        drop view {name};
        alter table {name}_rows rename to {view}"""
    )
    for target, comment in comments:
        connection.execute(f"comment on {target} is {quote_text(comment or '')}")


# MIGRATIONS[0] takes format 1 to format 2, and so on. New tables and columns are added on opening;
# append a step for any other change. Spell out its SQL: the declarations it would import move on.
MIGRATIONS: list[Callable[[DuckDBPyConnection], None]] = [
    _only_additions,
    _only_additions,
    _to_format_4,
]


def current_format() -> int:
    return len(MIGRATIONS) + 1


def stored_format(connection: DuckDBPyConnection) -> int:
    """The database's format. Refuses one that this release cannot know."""
    try:
        found = fetch_value(connection, "select max(format_version) from meta.format_versions")
    except duckdb.CatalogException:
        raise DamagedDatabaseError(
            "warehouse.duckdb was not written by Opilio: it has no table meta.format_versions. "
            "Name another workspace with -w, or make this one again with `opilio rebuild`."
        ) from None
    refuse_newer(found)
    return int(found)


def formats_had(connection: DuckDBPyConnection) -> tuple[int, int]:
    """The format that the workspace was made with, and its present one."""
    first = fetch_value(connection, "select min(format_version) from meta.format_versions")
    return first, stored_format(connection)


def refuse_newer(format_version: int) -> None:
    if format_version > current_format():
        raise OpilioError(
            f"This workspace has format {format_version}, from a newer release; Opilio "
            f"{opilio_version()} reads up to format {current_format()}. Nothing was changed. "
            "Upgrade Opilio."
        )


def record_format(connection: DuckDBPyConnection, format_version: int) -> None:
    row = {
        "format_version": format_version,
        "applied_at_utc": utc_now(),
        "opilio_version": opilio_version(),
    }
    insert_row(connection, "meta.format_versions", row)


def migrate(connection: DuckDBPyConnection) -> None:
    for from_format in range(stored_format(connection), current_format()):
        MIGRATIONS[from_format - 1](connection)
        record_format(connection, from_format + 1)
