"""The columns that tie a crab or a catch to its tow, and those that describe a tow."""

from loaders.kinds._columns import amount, year
from loaders.spec import Column, RowRule

YEAR = year(
    "Survey year, where the file gives one. Otherwise it is that of the date.",
    ("survey year", "année"),
    lenient=True,
)
DATE = Column(
    "date",
    "date",
    "Day of the tow.",
    ("tow date", "set date", "date trait", "date du trait", "haul date"),
    from_parts=True,
)
VESSEL = Column(
    "vessel",
    "text",
    "The vessel, where several number their tows alike.",
    ("vessel id", "vessel number", "navire"),
)
TOW_NUMBER = Column(
    "tow_number",
    "integer",
    "Number of the tow within its day or its year.",
    (
        *("set number", "numéro trait", "numéro de trait", "no trait", "tow no", "tow", "set"),
        *("trait", "trawl number", "haul number", "haul no", "haul"),
    ),
    minimum=0,
)
# Under a bilingual header, set__trait is the station and set_number__numéro_trait the number.
TOW_ID = Column(
    "tow_id",
    "text",
    "Label of the tow's station, such as GP354F, where the file gives one.",
    ("set id", "id trait", "identifiant trait", "station", "gp number", "haul id", "set__trait"),
)
SPECIES = Column(
    "species", "text", "The species' code or name.", ("species code", "espèce", "code espèce")
)
STRATUM = Column("stratum", "text", "Label of the tow's stratum.", ("strate", "strat"))
SWEPT_AREA_M2 = amount(
    "swept_area_m2",
    "Area of sea floor swept by the trawl, in square metres.",
    ("swept area", "aire balayée", "aire balayée m2", "surface balayée", "area swept m2"),
    least_median=50,
)
SWEPT_AREA_KM2 = amount(
    "swept_area_km2",
    "The swept area, where it is given in square kilometres.",
    ("area swept km2", "aire balayée km2"),
)
# They stand in for the swept area, in a survey that has none.
POTS = amount(
    "pots",
    "Pots hauled at the station.",
    ("n pots", "pots hauled", "traps", "traps hauled", "casiers", "casiers levés"),
    lenient=True,
)
HOURS_FISHED = amount(
    "hours_fished",
    "Hours that the gear was towed.",
    ("hours towed", "tow hours", "duration hours", "duration h", "heures de pêche"),
    lenient=True,
)
DEPTH_M = amount(
    "depth_m", "Depth in metres.", ("bottom depth m", "profondeur m"), maximum=11_000, lenient=True
)
BOTTOM_TEMPERATURE = Column(
    "bottom_temperature_c",
    "number",
    "Temperature at the sea floor, in degrees Celsius.",
    ("bottom temperature", "température fond", "température au fond", "gear temperature"),
    lenient=True,
)
VALID = Column(
    "valid",
    "boolean",
    "Whether the survey accepted the tow. NULL where the file does not say.",
    ("valide", "is valid", "valid tow", "valid haul", "validity", "haul val"),
    spellings=(("valid", "1"), ("v", "1"), ("invalid", "0"), ("invalide", "0"), ("i", "0")),
)
QUALITY = Column(
    "quality",
    "text",
    "How well the tow went. A negative code, or a word such as unsatisfactory, makes it invalid.",
    ("tow quality", "quality code", "qualité", "qualité du trait", "performance"),
)
# Among the tows of one vessel, a gap of this factor in swept areas shows another unit.
SWEPT_AREA_STEP = {"swept_area": 20.0}
ZONE = Column("zone", "text", "Fishing zone as recorded.")
COMMENT = Column(
    "comment", "text", "Remarks as recorded.", ("comments", "commentaire", "commentaires")
)

SEASON = "coalesce(year, year(date))"
WHEN, WHICH_TOW = ("date", "year"), ("tow_number", "tow_id")
# The id stands in only for a missing number: a reissue that corrects an id is still a reissue.
TOW_LABEL = "coalesce(tow_number::varchar, tow_id)"
TOW_KEY = ("date", "vessel", TOW_LABEL)
NO_YEAR = RowRule("date is null and year is null", "date", "date is missing, and there is no year")
NO_TOW = RowRule(
    "tow_number is null and tow_id is null",
    "tow_number",
    "tow number is missing, and there is no tow id",
)
