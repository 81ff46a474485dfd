"""Composes one language's report and advice from what the methods declare."""

import base64
import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import jinja2
import matplotlib

from warehouse.discovery import declared_by_methods
from warehouse.report import comparison, first_page, provenance
from warehouse.report.advice import Advice
from warehouse.report.cause_words import cause_detail, cause_title
from warehouse.report.earlier import Assessment, assessment_year, last_assessment
from warehouse.report.front_page import front_row
from warehouse.report.language import Language
from warehouse.report.names import own_name, survey_name
from warehouse.report.page import Block, Page, ReportSection
from warehouse.report.style import RC_PARAMS
from warehouse.running.causes import standing_causes
from warehouse.settings.sections.report import ReportSettings
from warehouse.stocks.scopes import Scope
from warehouse.stocks.views import in_scope
from warehouse.store.database import open_database
from warehouse.store.tables import fetch_records

# A longer table is folded, and left out of print until it is opened.
_MOST_OPEN_ROWS = 12


@dataclass(frozen=True)
class Document:
    language: Language
    title: str
    # When it was made and by which release; then the same with the runs behind the advice.
    made: str
    provenance: str
    # The first is the manager's page.
    chapters: list[tuple[str, list[Block]]]
    advice: list[Advice]
    # The title and detail of each cause of warnings that bears on the advice.
    causes: list[tuple[str, str]]
    last_assessment: Assessment | None
    # The stock's cells on the office's front page.
    front_row: list[str]

    @cached_property
    def exhibits(self) -> dict[str, Block]:
        """Figures and tables, by "kind:name"."""
        return {f"{b.kind}:{b.name}": b for _, blocks in self.chapters for b in blocks if b.name}

    @property
    def tables(self) -> list[Block]:
        return [block for block in self.exhibits.values() if block.kind == "table"]

    @property
    def html(self) -> str:
        """One page that needs no other file and no network."""
        text, script = (
            Path(__file__).with_name(name).read_text(encoding="utf-8")
            for name in ("report.html", "slider.js")
        )
        return jinja2.Template(text, autoescape=True, trim_blocks=True, lstrip_blocks=True).render(
            document=self,
            t=self.language.t,
            script=script,
            # The page may run this script and no other.
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            most_open_rows=_MOST_OPEN_ROWS,
        )


def compose(
    database: Path,
    scopes: Sequence[Scope],
    language: Language,
    figures: Path,
    advice_folder: Path | None = None,
) -> Document:
    """Of one stock, from its scopes. `advice_folder` holds the earlier assessments."""
    figures.mkdir(parents=True)
    with open_database(database, read_only=True) as connection, matplotlib.rc_context(RC_PARAMS):
        page = Page(connection, settings := scopes[0].settings, language, figures)
        chapters = _chapters(page, scopes)
        with in_scope(connection, scopes[0]):
            status = fetch_records(connection, "from meta.job_status order by job, survey")
            page.blocks = []
            advice, causes = first_page.gather_advice(page), standing_causes(connection)
            last = last_assessment(advice_folder, assessment_year(advice))
            first_page.write_first_page(page, advice, causes, last)
            row = front_row(page, advice)

    chosen, any_job = settings.section(ReportSettings), status[0]
    title = language.t(chosen.title_en, chosen.title_fr)
    if settings.stocks:
        title += language.t(": ", " : ") + own_name(language, settings.selection, settings.stock)
    made = f"Opilio {any_job['opilio_version']} · {any_job['published_at_utc']:%Y-%m-%d %H:%M} UTC"
    jobs = {job for each in advice for job in each.jobs}
    runs = ", ".join(
        f"{s['job']} {s['run_id']}" for s in status if s["job"] in jobs and s["run_id"]
    )
    return Document(
        language,
        title,
        made,
        made + (language.t(f". Runs: {runs}.", f". Exécutions : {runs}.") if runs else ""),
        [(language.t(*first_page.TITLE), page.blocks), *chapters],
        advice,
        [
            (cause_title(page, c), cause_detail(page, c))
            for c in first_page.causes_behind(advice, causes)
        ],
        last,
        row,
    )


def _chapters(page: Page, scopes: Sequence[Scope]) -> list[tuple[str, list[Block]]]:
    """The section of a job that runs by survey comes once for each."""
    sections: list[ReportSection] = declared_by_methods("report", "REPORT_SECTIONS")
    sections += (*comparison.REPORT_SECTIONS, *provenance.REPORT_SECTIONS)
    query = f"select job from meta.job_status where {scopes[0].is_of_stock} and run_id is not null"
    n_surveys = Counter(job for (job,) in page.connection.execute(query).fetchall())
    chapters = []
    for scope in scopes:
        with in_scope(page.connection, scope):
            query = f"from meta.job_status where {scope.is_of_survey}"
            status = {row["job"]: row for row in fetch_records(page.connection, query)}
            for section in sorted(sections, key=lambda each: each.position):
                job = status.get(section.job or "", {})
                by_survey = job.get("survey") is not None
                if not (by_survey or scope.is_first) or (section.job and not job.get("run_id")):
                    continue
                own = replace(page, settings=scope.settings, blocks=[])
                if section.job and job["state"] != "current":
                    own.warning(_out_of_date(own, job["run_id"]))
                section.write(own)
                title = page.t(*section.title)
                if by_survey and n_surveys[section.job] > 1:
                    title += f" ({survey_name(own, scope.survey)})"
                chapters += [(section.position, title, own.blocks)] * bool(own.blocks)
    return [(title, blocks) for _, title, blocks in sorted(chapters, key=lambda each: each[0])]


def _out_of_date(page: Page, run_id: int) -> str:
    return page.t(
        f"These results are from run {run_id}. They do not reflect the latest data, settings or "
        "code: the job has failed since, or has not been run again.",
        f"Ces résultats proviennent de l’exécution {run_id}. Ils ne reflètent pas les données, les "
        "paramètres ou le code les plus récents : le calcul a échoué ou n’a pas été relancé.",
    )
