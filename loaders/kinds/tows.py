"""Tows of a trawl survey."""

from loaders.kinds._survey import COMMENT, DATE, TOW_ID, TOW_NUMBER, ZONE
from loaders.spec import Column, FileKind

_AS_RECORDED = "as recorded: decimal degrees, or degrees and minutes run together."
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


TOWS = FileKind(
    name="tows",
    table="tows",
    comment="One row per tow of the trawl survey, valid or not.",
    columns=(
        DATE,
        TOW_NUMBER,
        TOW_ID,
        Column(
            "valid",
            "boolean",
            "Whether the survey accepted the tow. NULL where the file does not say.",
            ("valide", "is valid"),
        ),
        Column("longitude", "coordinate", f"Longitude of the tow, {_AS_RECORDED}", ("lon", "long")),
        Column("latitude", "coordinate", f"Latitude of the tow, {_AS_RECORDED}", ("lat",)),
        *(_logbook_position(axis, end) for axis in ("longitude", "latitude") for end in _WORDS),
        Column(
            "swept_area_m2",
            "number",
            "Area of sea floor swept by the trawl, in square metres.",
            ("swept area", "aire balayée", "aire balayée m2", "surface balayée"),
            required=True,
            minimum=0,
        ),
        Column(
            "depth_fathoms",
            "number",
            "Depth recorded on board, in fathoms.",
            ("depth fathom", "profondeur brasses", "depth", "profondeur"),
            minimum=0,
            lenient=True,
        ),
        ZONE,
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
        Column(
            "bottom_temperature_c",
            "number",
            "Temperature at the sea floor, in degrees Celsius.",
            ("bottom temperature", "température fond", "température au fond"),
            lenient=True,
        ),
        Column("swept_area_method", "text", "How the swept area was obtained, as recorded."),
        COMMENT,
    ),
    season="year(date)",
    key=("date", "tow_number"),
    required_any=(("longitude", "longitude_start"), ("latitude", "latitude_start")),
)
KINDS = (TOWS,)
