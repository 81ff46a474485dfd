"""Names and units of the survey's categories, as the report words them."""

from collections.abc import Iterable

from warehouse.report.page import Page
from warehouse.settings.sections.report import ReportSettings

_CATEGORY_NAMES = {
    "commercial": ("Commercial biomass", "Biomasse commerciale"),
    "recruitment": ("Recruitment (R1)", "Recrutement (R1)"),
    "residual": ("Residual biomass", "Biomasse résiduelle"),
    "r2": ("R2", "R2"),
    "r3": ("R3", "R3"),
    "r4": ("R4", "R4"),
    "young_males": ("Males of 34–44 mm", "Mâles de 34 à 44 mm"),
    "mature_females": ("Mature females", "Femelles matures"),
    "primiparous": ("Primiparous females", "Femelles primipares"),
    "multiparous": ("Multiparous females", "Femelles multipares"),
    **{f"shell_{n}": (f"Commercial, shell {n}", f"Commerciaux, carapace {n}") for n in range(1, 6)},
}


def category_order(name: str) -> tuple[int, str]:
    return [*_CATEGORY_NAMES, name].index(name), name


def leading_first(page: Page, names: Iterable[str]) -> list[str]:
    """Each category once, starting with the one that the report is about."""
    wanted = page.settings.section(ReportSettings).survey_category
    return sorted(set(names), key=lambda name: (name != wanted, category_order(name)))


def category_name(page: Page, name: str) -> str:
    """A category of the user's own keeps its name in both languages."""
    return page.t(*_CATEGORY_NAMES.get(name, (name, name)))


def counted(page: Page) -> str:
    """What the stock's numbers are of, such as crabs or burrows."""
    settings = page.settings.section(ReportSettings)
    return page.t(settings.counted_en, settings.counted_fr)


def unit_name(page: Page, unit: str) -> str:
    """A unit as the tables have it, in which "crabs" stands for whatever is counted."""
    french = {"relative": "relatif", "pot": "casier", "hour": "heure", "trap": "casier"}
    french |= {"thousands": "milliers", "billions": "milliards", "million lb": "millions de lb"}
    words = [page.t(part, french.get(part, part)) for part in unit.split("/")]
    return "/".join(counted(page) if word in ("crabs", "count") else word for word in words)


def total_unit(page: Page, unit: str) -> tuple[str, float]:
    """The unit in which totals are shown, and what to divide by."""
    if unit != "crabs":
        return unit_name(page, unit), 1
    name = counted(page)
    of = "d’" if name[:1].lower() in "aeéiou" else "de "
    return page.t(f"million {name}", f"millions {of}{name}"), 1e6


def density_unit(page: Page, unit: str) -> str:
    return unit_name(page, f"{unit}/km²")
