"""Any logbook of a trap fishery: one row per haul, string or trip."""

from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.errors import LoadError
from loaders.kinds._columns import amount
from loaders.kinds._owners import OWNERS
from loaders.labels import vessel_key
from loaders.spec import (
    KEPT_TABLE,
    Column,
    FileKind,
    Merging,
    OneRow,
    ReadOptions,
    RowRule,
    StagedFile,
)
from loaders.words import fold

_KG_PER_LB = 0.45359237
_WEIGHT_WORDS = (
    *("catch", "weight", "catch weight", "landed weight", "live weight", "landings", "landed"),
    *("capture", "captures", "poids", "prise", "prises", "poids débarqué", "poids vif"),
    *("débarquement", "débarquements", "quantité", "slip qty day", "slip qty"),
)
_UNIT_WORDS = {"kg": ("kg", "kgs", "kilograms", "kilos"), "lb": ("lb", "lbs", "pounds", "livres")}
_SOAK_WORDS = (
    *("soak", "soak time", "soak duration"),
    *("immersion", "durée immersion", "durée d'immersion", "temps d'immersion", "temps immersion"),
)
# A row's own unit overrules its header's, unless the row has another weight for it to describe.
_CONTRADICTS_HEADER = """catch_weight is null and (catch_kg is null) <> (catch_lb is null)
    and weight_unit = if(catch_kg is null, 'kg', 'lb')"""
_CATCH_KG = f"""if(
    {_CONTRADICTS_HEADER},
    coalesce(catch_kg * {_KG_PER_LB}, catch_lb),
    coalesce(
        catch_kg, catch_lb * {_KG_PER_LB}, catch_weight * if(weight_unit = 'lb', {_KG_PER_LB}, 1)
    )
)"""
_VESSEL = vessel_key("vessel_id")
_WEIGHTS = ("catch_kg", "catch_lb", "catch_weight")
_FISHING_DAY = "coalesce(landing_date, hauled_at::date)"
_CATCH_DAY = "least(landing_date, hauled_at::date)"
_HAUL = (_VESSEL, _FISHING_DAY, "trip", "hauled_at::date", "gear", "management_unit")


def _with_units(words: tuple[str, ...], units: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"{word} {unit}" for unit in units for word in words)


def _weight(unit: str, comment: str) -> Column:
    headers = (*_with_units(_WEIGHT_WORDS, _UNIT_WORDS[unit]), *_UNIT_WORDS[unit])
    return amount(f"catch_{unit}", comment, headers)


def _position(axis: str, *short: str) -> tuple[Column, Column]:
    words = (axis, *short)
    degrees = _with_units(words, ("deg", "degrees", "degrés", "dd", "ddmm", "dec", "decimal"))
    minutes = _with_units(words, ("min", "minutes"))
    recorded = "As recorded: degrees, or degrees and minutes run together."
    apart = f"Minutes of {axis}, where they have a column of their own."
    return (
        Column(axis, "coordinate", recorded, (*short, *degrees), lenient=True),
        Column(f"{axis}_minutes", "coordinate", apart, minutes, minimum=0, maximum=60),
    )


COLUMNS = (
    Column(
        "vessel_id",
        "text",
        "The vessel.",
        (
            *("vessel", "vessel number", "vessel no", "vrn", "cfv", "cfvn", "boat", "nbpc"),
            *("bateau", "navire", "no bateau", "numéro de bateau", "numéro du bateau", "no navire"),
        ),
        nullable=False,
        is_serial_number=True,
    ),
    Column(
        "trip",
        "text",
        "Number of the trip.",
        ("trip id", "trip number", "trip no", "voyage", "no voyage", "numéro de voyage", "sortie"),
    ),
    Column(
        "landing_date",
        "date",
        "Day of the landing.",
        (
            *("date landed", "landed date", "date de débarquement", "date débarquement"),
            *("date du débarquement", "date_deb", "date"),
        ),
        from_parts=True,
    ),
    Column(
        "set_at",
        "timestamp",
        "When the traps were set: a date, with or without its time.",
        (
            *("set datetime", "set date", "date set", "date de mouillage", "date mouillage"),
            *("date de pose", "date de mise à l'eau", "mouillage", "set time", "time set"),
        ),
        ignores_time_alone=True,
        lenient=True,
    ),
    Column(
        "set_time",
        "time",
        "Time of day at which the traps were set.",
        ("time set", "heure de mouillage", "heure mouillage", "heure de pose"),
        lenient=True,
    ),
    Column(
        "hauled_at",
        "timestamp",
        "When the traps were hauled: a date, with or without its time.",
        (
            *("haul datetime", "haul date", "date hauled", "date fished", "fishing date"),
            *("catch date", "date de levée", "date levée", "date de pêche", "date de capture"),
            *("levée", "date caught", "haul time", "time hauled"),
        ),
        ignores_time_alone=True,
        lenient=True,
    ),
    Column(
        "haul_time",
        "time",
        "Time of day at which the traps were hauled.",
        ("time hauled", "heure de levée", "heure levée"),
        lenient=True,
    ),
    amount(
        "soak_days",
        "Soak time as recorded, in days.",
        (
            *_with_units(_SOAK_WORDS, ("days", "d", "jours", "j")),
            "days soaked",
            "jours d'immersion",
        ),
    ),
    amount(
        "soak_hours",
        "Soak time as recorded, in hours.",
        (*_with_units(_SOAK_WORDS, ("hours", "h", "hrs", "heures")), "heures d'immersion"),
    ),
    amount(
        "hours_fished",
        "Hours that a trawl was towed; 0 means unknown.",
        ("hours towed", "trawl hours", "tow hours", "heures de pêche", "heures pêchées", "eff_hre"),
        lenient=True,
    ),
    Column(
        "gear",
        "text",
        "Code or name of the type of trap.",
        ("gear code", "gear type", "trap type", "engin", "code engin", "type de casier"),
    ),
    Column(
        "traps",
        "integer",
        "Traps hauled; 0 means unknown.",
        (
            *("traps hauled", "number of traps", "no of traps", "n traps", "trap hauls", "pots"),
            *("pot lifts", "casiers", "casiers levés", "nombre de casiers", "nb casiers"),
            *("nb de casiers", "nb_engin", "traps day", "pots hauled", "number of pots"),
        ),
        lenient=True,
        minimum=0,
    ),
    _weight("kg", "Catch in kilograms."),
    _weight("lb", "Catch in pounds."),
    amount("catch_weight", "Catch in weight_unit.", _WEIGHT_WORDS, unit_in="weight_unit"),
    Column(
        "weight_unit",
        "text",
        "Unit of catch_weight: kg or lb.",
        ("unit", "units", "unité", "unité de mesure"),
        choices=("kg", "lb"),
        spellings=(
            *((word, unit) for unit, words in _UNIT_WORDS.items() for word in words),
            *(("k", "kg"), ("p", "lb")),
        ),
    ),
    Column("species", "text", "Code or name of the species.", ("species code", "espèce")),
    *_position("latitude", "lat"),
    *_position("longitude", "lon", "long"),
    Column(
        "management_unit",
        "text",
        "Fishing area as recorded.",
        ("area", "fishing area", "zone", "zone de pêche", "unité de gestion"),
    ),
    Column(
        "grid_square", "text", "Square of the fishing grid.", ("grid", "grid good", "quadrilatère")
    ),
    amount(
        "catch_count",
        "Catch in animals.",
        (
            *("count", "number caught", "catch number", "number of crabs", "crab count", "n crabs"),
            *("nombre de crabes", "nb crabes", "nombre capturé", "nombre d'individus"),
        ),
    ),
    *OWNERS,
    Column(
        "grade",
        "text",
        "Grade or size, where a haul has a row for each. Its traps and hours count once.",
        ("size grade", "market grade", "market category", "size class", "calibre", "classe"),
    ),
)


def _stage(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    from loaders.table.staging import stage_table

    staged = stage_table(connection, kind, path, options)
    unread = staged.layout.get("columns not read", "").split(", ")
    unitless = [
        f'The soak time in "{header}" was not read, since it has no unit. Name the header as '
        "soak_days or soak_hours under [logbooks.columns] in the settings, and load the file again."
        for header in unread
        if fold(header) in map(fold, _SOAK_WORDS)
    ]
    conflicts = _unit_conflicts(connection, path, options)
    return replace(staged, warnings=(*staged.warnings, *unitless, *conflicts))


def _unit_conflicts(connection: DuckDBPyConnection, path: Path, options: ReadOptions) -> list[str]:
    """Units that never agree with the header may be those of another column, and are refused."""
    query = f"""select weight_unit, count(*) filter (is_against), min(line) filter (is_against),
            bool_and(is_against is true)
        from (select *, {_CONTRADICTS_HEADER} as is_against from {KEPT_TABLE})
        where weight_unit is not null group by weight_unit order by all"""
    units = connection.execute(query).fetchall()
    n_against = sum(count for _, count, _, _ in units)
    if options.may_refuse and n_against > 1 and all(is_always for *_, is_always in units):
        raise LoadError(
            f"{path.name}: its column of units says {units[0][0]} in every row, against the "
            "weight's header. Correct the header or, if the units are those of another column, "
            "pass --column 'weight_unit = null'."
        )
    return [
        f"The column of units says {unit} in {count:,} of the rows, against the weight's header; "
        f"the first is on line {line}. Those weights are taken to be in {unit}. If the units are "
        "those of another column, load the file again with --column 'weight_unit = null'."
        for unit, count, line, _ in units
        if count
    ]


LOGBOOKS = FileKind(
    name="logbooks",
    table="logbooks",
    comment="One row per line of a trap logbook.",
    columns=COLUMNS,
    stage=_stage,
    season=f"year({_FISHING_DAY})",
    key=(_VESSEL, _FISHING_DAY),
    key_without_year=(
        _VESSEL,
        "trip",
        f"strftime({_FISHING_DAY}, '%m-%d')",
        _CATCH_KG,
        "catch_count",
    ),
    reissue_supersedes=False,
    merging=Merging(
        identities=((*_HAUL, "hauled_at", "haul_time", "latitude", "longitude"), _HAUL),
        resemblances=(
            (_VESSEL, _FISHING_DAY, _CATCH_KG, "catch_count"),
            # A haul that was reported at sea, and has since been landed.
            (_VESSEL, _CATCH_DAY, _CATCH_KG, "catch_count"),
        ),
        before_landing=(_VESSEL, _CATCH_DAY, "trip", "gear", "management_unit"),
        landing_day=_FISHING_DAY,
        catch_day=_CATCH_DAY,
        catch_kg=_CATCH_KG,
    ),
    totals={"t": f"sum({_CATCH_KG}) / 1000"},
    options=("where",),
    settings_section="logbooks",
    required_any=(
        ("landing_date", "hauled_at"),
        ("traps", "hours_fished"),
        ("catch_kg", "catch_lb", "catch_weight", "catch_count"),
    ),
    species="species",
    assessed_species=("fishery.species_code", "fishery.species_names"),
    row_rules=(
        RowRule(f"{_FISHING_DAY} is null", "landing_date", "the row has no usable date"),
        RowRule(
            "catch_weight is not null and coalesce(catch_kg, catch_lb) is null "
            "and weight_unit is null",
            "catch_weight",
            "the weight has no unit: add a column of units, or name its header as catch_kg or "
            "catch_lb under [logbooks.columns] in the settings",
        ),
        RowRule(
            "hauled_at::date < set_at::date",
            "hauled_at",
            "the traps are hauled before they are set",
        ),
    ),
    one_row=OneRow(
        "haul",
        (
            *("vessel_id", "trip", "landing_date", "set_at", "hauled_at", "haul_time", "gear"),
            *("latitude", "longitude", "management_unit", "traps", "hours_fished"),
        ),
        parts=("grade",),
        may_repeat=True,
    ),
    disagreements=(
        RowRule(f"catch_count = 0 and {_CATCH_KG} > 0", "catch_count", "stands beside a weight"),
        *(
            RowRule(f"{name} = 0 and catch_count > 0", name, "stands beside a count")
            for name in _WEIGHTS
        ),
    ),
    caught=(*_WEIGHTS, "catch_count"),
    confidential=True,
)
KINDS = (LOGBOOKS,)
