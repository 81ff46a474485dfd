"""[stocks.NAME] and [surveys.NAME]: what a stock selects, and the settings that each overrides."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, field_validator

from warehouse.discovery import jobs_by_folder
from warehouse.errors import OpilioError
from warehouse.settings.base import Group

# The one stock of a workspace that declares none, and the survey of rows that name none.
DEFAULT = "default"
MOST_STOCKS = 500
MOST_CATEGORIES = 1000
# Kinds of file that hold tows and catches in one row, and the method whose section describes each.
LAYOUTS = {"hauls": "delta", "sets": "combined"}
# Sections that describe the whole office.
_NOT_OF_A_STOCK = ("confidentiality", "executor", "load", "logbooks", "publish", "schedule")
_OF_A_SURVEY = ("region", "survey", "biomass", "sensitivity", "spatial", "stratified", "delta")
# A stock's name is also that of its folder of reports.
_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")
_TAKEN_NAMES = ("figures", "edited")

Label = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, int) else v)]


class Names(Group):
    name_en: str = ""
    name_fr: str = ""


class Selection(Names):
    """An empty list selects everything."""

    species: tuple[Label, ...] = ()
    areas: tuple[Label, ...] = ()
    surveys: tuple[Label, ...] = ()
    jobs: tuple[str, ...] = ()

    @field_validator("jobs")
    @classmethod
    def _are_jobs(cls, jobs: tuple[str, ...]) -> tuple[str, ...]:
        known = [job.name for own in jobs_by_folder().values() for job in own] if jobs else []
        if unknown := [job for job in jobs if job not in known]:
            raise ValueError(f"{unknown[0]} is not a job. Use any of {', '.join(known)}")
        return jobs


def declared(given: Mapping[str, Any], key: str, origin: str) -> dict[str, dict[str, Any]]:
    """The tables of [stocks] or of [surveys], by name."""
    tables = given.get(key, {})
    if not isinstance(tables, Mapping) or not all(isinstance(t, Mapping) for t in tables.values()):
        raise OpilioError(f"{origin}: {key} takes a table for each name, such as [{key}.north].")
    if len(tables) > MOST_STOCKS:
        raise OpilioError(f"{origin} has {len(tables):,} {key}, over the limit of {MOST_STOCKS}.")
    if key == "surveys":
        return {name.strip().lower(): dict(table) for name, table in tables.items()}
    for name in tables:
        if not _NAME.fullmatch(name) or name in _TAKEN_NAMES:
            raise OpilioError(
                f'{origin}: "{name}" cannot name a stock. Use up to 40 small letters, digits, '
                f"_ and -, and not {', '.join(_TAKEN_NAMES)}. Give its full name in name_en."
            )
    return {name: dict(table) for name, table in tables.items()}


def stock_name(label: str) -> str:
    """A name that [stocks] accepts, and that rows with this label still match."""
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "_", plain).strip("_")[:40] or "stock"


def keys_of_a_stock(sections: Collection[str]) -> list[str]:
    return [*Selection.model_fields, *(key for key in sections if key not in _NOT_OF_A_STOCK)]


def keys_of_a_survey(design: Collection[str]) -> list[str]:
    """`design` names the settings of [survey], which [surveys.NAME] takes directly."""
    return [*Names.model_fields, *design, *_OF_A_SURVEY]


def survey_layer(table: Mapping[str, Any]) -> dict[str, Any]:
    design = {k: v for k, v in table.items() if k not in (*_OF_A_SURVEY, *Names.model_fields)}
    return {**table, "survey": {**design, **table.get("survey", {})}}


def layout_layer(swept_area_range_km2: Sequence[float]) -> dict[str, Any]:
    """A file of hauls or sets holds one category, and only the tows of its design.

    The workspace's [survey] is another survey's, whose months and gear would reject them.
    """
    design = {
        "months": list(range(1, 13)),
        "special_study_dates": [],
        "exclude_tows": {},
        "catch_units": {},
        "swept_area_range_m2": [1e6 * limit for limit in swept_area_range_km2],
    }
    return {"survey": design, "delta": {"survey_category": ""}}


def selection_layer(selection: Selection) -> dict[str, Any]:
    """The selection, in the settings through which the dbt models read it."""
    layer: dict[str, Any] = {"fishery": {}}
    if selection.species:
        layer["survey"] = {"species": list(selection.species)}
        # The stock's models see only the rows of its species.
        layer["fishery"] |= {"species_code": "auto", "species_names": []}
    if selection.areas:
        layer["fishery"]["stock_areas"] = list(selection.areas)
    return layer
