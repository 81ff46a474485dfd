"""What a job that reads the survey's marts declares, and what it still lacks."""

from collections.abc import Set

from warehouse.running.job import lacking
from warehouse.settings import Settings
from warehouse.stocks.scopes import NO_POSITIONS, NO_SWEPT_AREA

SURVEY_INPUTS = ("tows", "crabs", "catches")
AREA_INPUTS = ("bathymetry", "polygons:kriging", "grid")
STRATA_INPUTS = ("strata", "set-strata", "haul-strata", "polygons:strata")
SURVEY_MARTS = ("survey_tow", "survey_year", "survey_density", "survey_region")


def missing_survey(available: Set[str], settings: Settings) -> str | None:
    """For a method that needs densities."""
    return "a swept area for its tows" if NO_SWEPT_AREA in available else missing_catches(available)


def missing_catches(available: Set[str]) -> str | None:
    """A survey is tows with crabs, or catches."""
    if "catches" in available:
        return None
    absent = lacking(available, "tows", "crabs")
    if absent and "crabs" not in available:
        return f"{absent} (or `opilio load catches`)"
    return absent


def missing_area(available: Set[str]) -> str | None:
    if NO_POSITIONS in available:
        return "a longitude and a latitude for its tows"
    if available.isdisjoint(("polygons:kriging", "grid")):
        return "`opilio load polygons --set kriging` (or `opilio load grid`)"
    return None


def missing_strata(available: Set[str]) -> str | None:
    return lacking(available, "strata") if available.isdisjoint(STRATA_INPUTS) else None


def all_missing(*needs: str | None) -> str | None:
    return ", ".join(filter(None, needs)) or None
