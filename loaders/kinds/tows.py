"""Tows of a trawl survey."""

from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.errors import LoadError
from loaders.kinds import _survey as survey
from loaders.kinds._columns import amount
from loaders.kinds._labels import of_a_survey
from loaders.spec import Column, FileKind, ReadOptions, StagedFile

_AS_RECORDED = "as recorded: decimal degrees, or degrees and minutes run together."
_IN_FATHOMS = ("depth fathom", "profondeur brasses")
_WORDS = {"start": ("start", "début"), "end": ("end", "stop", "fin")}


def _logbook_position(axis: str, moment: str) -> Column:
    # Some years also give the trawl sensors' position, under the shorter header.
    logbook = [f"{axis} {word} logbook" for word in _WORDS[moment]]
    others = [name for word in _WORDS[moment] for name in (f"{axis} {word}", f"{word} {axis}")]
    return Column(
        f"{axis}_{moment}",
        "coordinate",
        f"{axis.capitalize()} at the {moment} of the tow in the logbook, {_AS_RECORDED}",
        (*logbook, f"{axis}_{moment}", *others),
    )


def _loran(axis: str) -> Column:
    headers = (f"loran {axis} start", f"loran {axis} start logbook")
    comment = f"Loran-C reading {axis}, as recorded. It is not turned into a position."
    return Column(f"loran_{axis}", "text", comment, headers)


def _stage(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    """Tows from before satellite positions load with the rest, though no estimate can use them."""
    from loaders.table.staging import stage_table

    try:
        return stage_table(connection, kind, path, options)
    except LoadError as refusal:
        needed = (survey.WHEN, survey.WHICH_TOW, ("loran_x",), ("loran_y",))
        try:
            staged = stage_table(connection, replace(kind, required_any=needed), path, options)
        except LoadError:
            raise refusal from None
    note = "It has Loran readings, and lacks positions or swept areas: no estimate can use it."
    return replace(staged, warnings=(*staged.warnings, note))


TOWS = FileKind(
    name="tows",
    table="tows",
    comment="One row per tow of the trawl survey, valid or not.",
    columns=(
        survey.DATE,
        survey.TOW_NUMBER,
        survey.TOW_ID,
        survey.VALID,
        Column("longitude", "coordinate", f"Longitude of the tow, {_AS_RECORDED}", ("lon", "long")),
        Column("latitude", "coordinate", f"Latitude of the tow, {_AS_RECORDED}", ("lat",)),
        *(_logbook_position(axis, end) for axis in ("longitude", "latitude") for end in _WORDS),
        survey.SWEPT_AREA_M2,
        amount(
            "depth_fathoms",
            "Depth recorded on board. Under a header with no unit it is in fathoms only where "
            "survey.depth_in_fathoms holds; see recorded_depth_m in marts.survey_tow.",
            (*_IN_FATHOMS, "depth", "profondeur"),
            lenient=True,
        ),
        survey.ZONE,
        Column(
            "start_time",
            "text",
            "Time of day at which the tow began, as recorded.",
            ("start time logbook", "heure début"),
        ),
        Column(
            "end_time",
            "text",
            "Time of day at which the tow ended, as recorded.",
            ("end time logbook", "stop time logbook", "stop time", "heure fin"),
        ),
        survey.BOTTOM_TEMPERATURE,
        Column("swept_area_method", "text", "How the swept area was obtained, as recorded."),
        survey.COMMENT,
        survey.YEAR,
        survey.VESSEL,
        survey.STRATUM,
        survey.QUALITY,
        survey.SWEPT_AREA_KM2,
        survey.DEPTH_M,
        Column(
            "depth_headed_fathoms",
            "text",
            "The depth as written, where its header says that it is in fathoms.",
            ("depth fathoms", *_IN_FATHOMS),
        ),
        _loran("x"),
        _loran("y"),
        survey.POTS,
        survey.HOURS_FISHED,
    ),
    stage=_stage,
    season=survey.SEASON,
    key=survey.TOW_KEY,
    row_id=survey.TOW_LABEL,
    required_any=(
        survey.WHEN,
        survey.WHICH_TOW,
        ("swept_area_m2", "swept_area_km2", "pots", "hours_fished"),
        ("longitude", "longitude_start", "stratum"),
        ("latitude", "latitude_start", "stratum"),
    ),
    row_rules=(survey.NO_YEAR, survey.NO_TOW),
    largest_steps=survey.SWEPT_AREA_STEP,
)
KINDS = (of_a_survey(TOWS),)
