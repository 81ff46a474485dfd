"""[stocks.NAME] and [surveys.NAME]: what a stock selects, and the settings that each overrides."""

import re
from collections.abc import Collection, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from warehouse.errors import OpilioError
from warehouse.settings.base import Group

# The one stock of a workspace that declares none, and the survey of rows that name none.
DEFAULT = "default"
MOST_STOCKS = 500
# Sections that describe the whole office.
_NOT_OF_A_STOCK = ("confidentiality", "executor", "load", "logbooks", "publish", "schedule")
_OF_A_SURVEY = ("region", "survey", "biomass", "sensitivity", "spatial", "stratified", "delta")
# A stock's name is also that of its folder of reports.
_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")
_TAKEN_NAMES = (DEFAULT, "figures", "edited")

Label = Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, int) else v)]


class Names(Group):
    name_en: str = ""
    name_fr: str = ""


class Selection(Names):
    """An empty list selects everything."""

    species: tuple[Label, ...] = ()
    areas: tuple[Label, ...] = ()
    surveys: tuple[Label, ...] = ()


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


def keys_of_a_stock(sections: Collection[str]) -> list[str]:
    return [*Selection.model_fields, *(key for key in sections if key not in _NOT_OF_A_STOCK)]


def keys_of_a_survey(design: Collection[str]) -> list[str]:
    """`design` names the settings of [survey], which [surveys.NAME] takes directly."""
    return [*Names.model_fields, *design, *_OF_A_SURVEY]


def survey_layer(table: Mapping[str, Any]) -> dict[str, Any]:
    design = {k: v for k, v in table.items() if k not in (*_OF_A_SURVEY, *Names.model_fields)}
    return {**table, "survey": {**design, **table.get("survey", {})}}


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
