"""What a method gives to the report's first page and to the Word advice.

A method's `report` declares `ADVICE_SOURCES`. All text is in the page's language.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from udfs.checks import Check
from warehouse.report.page import Block, Page

# The zones of the precautionary approach, in English and French.
ZONES = {
    "healthy": ("healthy", "saine"),
    "cautious": ("cautious", "de prudence"),
    "critical": ("critical", "critique"),
}


@dataclass(frozen=True)
class KeyFigure:
    """A figure that one assessment is compared with the last on."""

    # The same in both languages, and from year to year.
    key: str
    # With its unit.
    label: str
    by_year: Mapping[int, float]
    digits: int | None = 0


@dataclass(frozen=True)
class Slider:
    """What follows from each catch option, for the reader to move through."""

    label: str
    # Each option as it is shown, in rising order, and the one to start at.
    options: Sequence[str]
    start: int
    # By label, a value for each option: risks as shares of one, and other outcomes as text.
    risks: Mapping[str, Sequence[float]]
    outcomes: Mapping[str, Sequence[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Headline:
    """The index that stands for a stock on the office's front page."""

    label: str
    unit: str
    by_year: pd.Series


@dataclass
class Advice:
    """For one stock. If none can be given, `warnings` says why and the rest may be empty."""

    # The last year of data; None if there are no results.
    year: int | None = None
    # Its name, where the workspace has several.
    stock: str = ""
    # Stands for it from one assessment to the next, if that name depends on the language.
    key: str = ""
    # The precautionary zone that the stock is in, if the method gives one.
    zone: str = ""
    # Whether its method's settings make it the basis of the advice, unless `report.basis` is set.
    is_basis: bool = False
    headline: Headline | None = None
    # The bullets under "Science advice": a sentence or two each.
    status: list[str] = field(default_factory=list)
    trends: list[str] = field(default_factory=list)
    stock_advice: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    key_figures: list[KeyFigure] = field(default_factory=list)
    # From `draw_panels`.
    panels: Block | None = None
    # A table that shows how the advice was worked out.
    workings: Block | None = None
    slider: Slider | None = None
    # "Basis for assessment", by label: the approach, reference points, harvest rule and data.
    basis: dict[str, str] = field(default_factory=dict)
    # Figures and tables of the report that the Word file repeats, as "figure:NAME" or
    # "table:NAME". One that the report does not have is passed over.
    exhibits: list[str] = field(default_factory=list)
    # Limits of the method. The warnings of `jobs` are added to them.
    uncertainties: list[str] = field(default_factory=list)
    jobs: tuple[str, ...] = ()
    # Categories or stocks that those jobs also treat, whose warnings do not bear on this advice.
    other_subjects: Collection[str] = ()
    # Citations.
    sources: list[str] = field(default_factory=list)

    def rests_on(self, job: str, check: Check) -> bool:
        names = {check.subject, (check.subject or "").split("/")[0]}
        return job in self.jobs and names.isdisjoint(self.other_subjects)


@dataclass(frozen=True)
class AdviceSource:
    # Its place among the sources.
    position: int
    # Called after the report's sections, whatever the state of the method's jobs.
    advise: Callable[[Page], Iterable[Advice]]
