"""The tables of schema `meta`, which trace every number to its files, settings and code."""

from datetime import UTC, datetime

from warehouse.store.tables import Field, Table

LOAD_ID = Field("load_id", "INTEGER", "The load, in meta.loads.")
LINE = Field("line", "BIGINT", "Line of the file, or number of the feature in a map file.")
RUN_ID = Field("run_id", "INTEGER", "The run, in meta.runs.")
STOCK = Field("stock", "VARCHAR", "The stock; default where none is declared.")
SURVEY = Field("survey", "VARCHAR", "The survey; default where the files name none.")
_SURVEY_IF_ANY = SURVEY._replace(comment="The survey; NULL for work that is not done by survey.")

FORMAT_VERSIONS = Table(
    "format_versions",
    "One row per format that this workspace has had. The highest is the present one.",
    (
        Field("format_version", "INTEGER", "Number of the format."),
        Field("applied_at_utc", "TIMESTAMP", "When the workspace took this format."),
        Field("opilio_version", "VARCHAR", "Release that wrote it."),
    ),
)
LOADS = Table(
    "loads",
    "One row per file loaded. rows_read = rows_kept + rows_rejected.",
    (
        Field("load_id", "INTEGER", "Number of the load."),
        Field("kind", "VARCHAR", "Kind of file, as given to opilio load."),
        Field("file_name", "VARCHAR", "Name of the file."),
        Field("sha256", "VARCHAR", "Hash of the file; of all its parts for a shapefile."),
        Field("archive_path", "VARCHAR", "The archived original, relative to the workspace."),
        Field("options", "JSON", "Flags and settings that the file was read with."),
        Field("layout", "JSON", "Encoding, separator and formats that were detected."),
        Field("warnings", "VARCHAR[]", "What the loader reported about the file."),
        Field("rows_read", "BIGINT", "Rows of data in the file."),
        Field("rows_kept", "BIGINT", "Rows written to schema raw."),
        Field("rows_rejected", "BIGINT", "Rows set aside in meta.rejected_rows."),
        Field("status", "VARCHAR", "current, superseded (in every season) or withdrawn."),
        Field("loaded_at_utc", "TIMESTAMP", "When the file was loaded."),
        Field("opilio_version", "VARCHAR", "Release that loaded it."),
        Field("is_merge", "BOOLEAN", "True if it was merged with the loads before it."),
    ),
)
LOAD_SEASONS = Table(
    "load_seasons",
    "One row per load and season: the unit in which a corrected file replaces an earlier one.",
    (
        LOAD_ID,
        Field("season", "VARCHAR", "Usually a year; for polygons, the name of the set."),
        Field("n_rows", "BIGINT", "Rows kept for this season, less those that merges replaced."),
        Field("is_current", "BOOLEAN", "True if the rows are in raw, false if in superseded."),
        Field("superseded_by_load_id", "INTEGER", "The load that replaced these rows."),
    ),
)
REJECTED_ROWS = Table(
    "rejected_rows",
    "One row per line that a load set aside.",
    (
        LOAD_ID,
        Field("file_name", "VARCHAR", "Name of the file."),
        LINE,
        Field("column_name", "VARCHAR", "The column at fault, if it is one column."),
        Field("value", "VARCHAR", "The value at fault, as written."),
        Field("reason", "VARCHAR", "Why the row was set aside."),
        Field("row_text", "VARCHAR", "The row as it was read."),
        Field("cells", "JSON", "The values that could be read, by column of the raw table."),
        Field("is_lost", "BOOLEAN", "True for a record; false for a note, a total or a copy."),
    ),
)
DOUBTED_VALUES = Table(
    "doubted_values",
    "One row per value that a load doubted and left empty in schema raw.",
    (
        LOAD_ID,
        Field("file_name", "VARCHAR", "Name of the file."),
        LINE,
        Field("column_name", "VARCHAR", "The column of the raw table."),
        Field("value", "VARCHAR", "The value as it was read, in that column's unit."),
        Field("reason", "VARCHAR", "Why it is doubted. A correction can vouch for it."),
    ),
)
RECORD_CHANGES = Table(
    "record_changes",
    "One row per ZIFF or logbook row that a load added, removed or lacked, and per value that it "
    "changed. Confidential.",
    (
        LOAD_ID,
        Field("kind", "VARCHAR", "ziff or logbooks."),
        Field("change", "VARCHAR", "added, changed, removed, or missing: lacked, and kept."),
        Field("vessel_id", "VARCHAR", "The vessel, as it is written."),
        Field("landing_date", "DATE", "Day of the landing, or else of the haul."),
        Field("trip", "VARCHAR", "Number of the trip."),
        Field("column_name", "VARCHAR", "The column changed; for a whole row, catch_kg."),
        Field("old_value", "VARCHAR", "The value before the load."),
        Field("new_value", "VARCHAR", "The value in the load."),
        Field("line", "BIGINT", "Line of the load's file."),
        Field("old_load_id", "INTEGER", "The load that held the earlier row."),
        Field("old_line", "BIGINT", "Line of that load's file."),
    ),
)
CORRECTED_ROWS = Table(
    "corrected_rows",
    "One row per row of schema raw and correction that applies to it. Confidential.",
    (
        Field("kind", "VARCHAR", "Kind of the row's file."),
        LOAD_ID,
        LINE,
        Field("row_key", "VARCHAR", "The row's key, since one line may give several rows."),
        Field("action", "VARCHAR", "correct, empty, drop or vouch."),
        Field("column_name", "VARCHAR", "The column concerned."),
        Field("value", "VARCHAR", "The value that the models read."),
        Field("correction_load_id", "INTEGER", "The load of the correction."),
        Field("correction_line", "BIGINT", "Its line in that file."),
    ),
)
RUNS = Table(
    "runs",
    "One row per run of a job, with all that its results depend on.",
    (
        Field("run_id", "INTEGER", "Number of the run."),
        Field("job", "VARCHAR", "Name of the job."),
        Field("status", "VARCHAR", "succeeded, failed, or waiting (marts built, inputs missing)."),
        Field("message", "VARCHAR", "Why the job failed, or what it is waiting for."),
        Field("started_at_utc", "TIMESTAMP", "When the job started."),
        Field("duration_s", "DOUBLE", "Time that the job took, without dbt."),
        Field("settings", "JSON", "The settings that the job and its dbt models read."),
        Field("inputs", "JSON", "Each load read: its id, kind, file, hash and seasons."),
        Field("upstream_run_ids", "INTEGER[]", "Runs of other jobs whose results it could read."),
        Field("seed", "BIGINT", "Seed of all random numbers."),
        Field("versions", "JSON", "Versions of Opilio, Python and the numerical libraries."),
        Field("code_hash", "VARCHAR", "Hash of Opilio's Python and SQL."),
        Field("fingerprint", "VARCHAR", "Hash of all that the run read."),
        Field("pruned_at_utc", "TIMESTAMP", "When opilio prune removed its bulky tables."),
        Field("reads", "JSON", "The version of each thing read. If one changes, the job is stale."),
        Field("results_run_id", "INTEGER", "The run whose results then stood; NULL if none did."),
        STOCK,
        _SURVEY_IF_ANY,
    ),
)
CHECKS = Table(
    "checks",
    "One row per diagnostic of a run, including every fallback that a model took.",
    (
        RUN_ID,
        Field("job", "VARCHAR", "Name of the job."),
        Field("check_name", "VARCHAR", "What was checked."),
        Field("year", "INTEGER", "The year concerned, if it is one year."),
        Field("subject", "VARCHAR", "The category, polygon, model or parameter concerned."),
        Field("status", "VARCHAR", "pass, warn or fail."),
        Field("value", "DOUBLE", "The figure that the status rests on."),
        Field("message", "VARCHAR", "What was found and how it was treated."),
        Field("effect_t", "DOUBLE", "Tonnes at stake, where that is known."),
        STOCK,
        _SURVEY_IF_ANY,
    ),
)
RELEASES = Table(
    "releases",
    "One row per group of held figures that a person released with `publish --release-held`.",
    (
        Field("released_at_utc", "TIMESTAMP", "When."),
        Field("released_by", "VARCHAR", "The account that ran the command."),
        Field("reason", "VARCHAR", "The reason that was given."),
        Field("snapshot", "VARCHAR", "The first snapshot with these figures."),
        Field("stock", "VARCHAR", "Their stock."),
        Field("figures", "VARCHAR", "What they sum, by which columns, and those columns' values."),
    ),
)
OWN_MODELS = Table(
    "models",
    "One row per model in the workspace's models/, with what its present table was made from.",
    (
        Field("model", "VARCHAR", "Name of the model."),
        Field("file_name", "VARCHAR", "Its file, relative to the workspace."),
        Field("status", "VARCHAR", "At the last build: current, failed, skipped or waiting."),
        Field("message", "VARCHAR", "Why it was not built."),
        Field("table_name", "VARCHAR", "Its table in schema analysis, if it has one."),
        RUN_ID,
        Field("reads", "VARCHAR[]", "The tables that its SQL reads; NULL if that is not known."),
        Field("load_ids", "INTEGER[]", "The loads, not confidential, that its rows rest on."),
        Field("is_for_publishing", "BOOLEAN", "True if its meta says publish: true."),
        Field("refusal", "VARCHAR", "Why it may not be published; NULL if it may."),
    ),
)
BUILDS = Table(
    "builds",
    "One row per staging table or mart, stock and survey, with what it was last built from.",
    (
        Field("model", "VARCHAR", "Its schema and table."),
        Field("reads", "JSON", "The version of each load and setting under it, and of the code."),
        Field("load_ids", "INTEGER[]", "The loads that its rows rest on."),
        STOCK,
        _SURVEY_IF_ANY,
    ),
)
META_TABLES = (
    *(FORMAT_VERSIONS, LOADS, LOAD_SEASONS, REJECTED_ROWS, DOUBTED_VALUES),
    *(RECORD_CHANGES, CORRECTED_ROWS),
    *(RUNS, CHECKS, OWN_MODELS, BUILDS, RELEASES),
)


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)
