"""Writes the reports, the Word advice, the figures and the workbook under reports/."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from warehouse.errors import OpilioError
from warehouse.progress import say, working
from warehouse.publish.public_database import public_fingerprint, write_public_database
from warehouse.publish.snapshot import latest_snapshot
from warehouse.report.author import note_written, read_texts, take_in_edits, word_name
from warehouse.report.language import LANGUAGES, Language
from warehouse.running.executor import Fits, cores
from warehouse.settings import Settings
from warehouse.settings.sections.report import ReportSettings
from warehouse.store.files import move_into_place, read_if_present, scratch_folder, write_whole
from warehouse.store.versions import json_hash
from warehouse.store.workspace import Workspace

if TYPE_CHECKING:
    from warehouse.report.earlier import Assessment
    from warehouse.report.page import Block

_FINGERPRINT_NAME = ".fingerprint"
_ADVICE_FOLDER = "advice"


@dataclass(frozen=True)
class _Task:
    database: Path
    settings_text: str
    root: Path
    # Where the files are written before they take their place.
    folder: Path


@dataclass(frozen=True)
class _Draft:
    tables: list["Block"]
    texts: dict[str, str]
    assessment: "Assessment | None"


def are_reports_current(workspace: Workspace) -> bool:
    """Whether they were written whole from the present results, settings and author's text."""
    written = read_if_present(workspace.reports / _FINGERPRINT_NAME)
    return written == _fingerprint(workspace, public_fingerprint(workspace))


def _fingerprint(workspace: Workspace, of_results: str) -> str:
    texts = [read_texts(workspace.root / _ADVICE_FOLDER, language) for language in LANGUAGES]
    return json_hash([of_results, texts])


def write_reports(workspace: Workspace) -> list[Path]:
    """Gives the files written: the English report first, then the French."""
    reports, advice_folder = workspace.reports, workspace.root / _ADVICE_FOLDER
    with (
        workspace.lock(),
        scratch_folder(workspace.state / "report") as scratch,
        scratch_folder(reports / ".partial") as unfinished,
    ):
        settings, fingerprint = workspace.settings().checked(), public_fingerprint(workspace)
        snapshot = latest_snapshot(workspace)
        if snapshot and snapshot.fingerprint == fingerprint:
            database = snapshot.database_path
        else:
            database = scratch / "opilio.duckdb"
            write_public_database(workspace, settings, database)
        for copy in take_in_edits(advice_folder, reports):
            say(
                f"The Word file had been edited. Its marked places were carried over, and the "
                f"file is kept as {copy}."
            )
        with working("Writing the reports"):
            files, drafts = _write_all(_Task(database, settings.text, workspace.root, unfinished))

        (reports / _FINGERPRINT_NAME).unlink(missing_ok=True)
        try:
            for file in reversed(files):
                move_into_place(file, reports / file.name)
                for language, draft in zip(LANGUAGES, drafts, strict=True):
                    if file.name == word_name(language):
                        note_written(advice_folder, reports / file.name, language, draft.texts)
            # The whole folder goes, so that no figure outlives the right to show it.
            if (reports / "figures").exists():
                (reports / "figures").rename(unfinished / "earlier")
            (unfinished / "figures").rename(reports / "figures")
        except PermissionError as error:
            raise OpilioError(
                f"{error.filename2 or error.filename} cannot be replaced. Close it in Word, Excel "
                "or the viewer that has it open, and run `opilio report` again."
            ) from None
        if assessment := drafts[0].assessment:
            texts = {k: v for d in drafts if d.assessment for k, v in d.assessment.texts.items()}
            replace(assessment, texts=texts).keep(advice_folder)
        write_whole(reports / _FINGERPRINT_NAME, _fingerprint(workspace, fingerprint))
    return [reports / file.name for file in files]


def _write_all(task: _Task) -> tuple[list[Path], list[_Draft]]:
    """Drawing takes nearly all the time, so each language has a process."""
    with Fits(cores()) as processes:
        drafts = processes.map(partial(_write_language, task), LANGUAGES, "Languages")
    from warehouse.report.workbook import write_workbook

    folder = task.folder
    write_workbook(folder / "tables.xlsx", *(draft.tables for draft in drafts))
    pages, words = (sorted(folder.glob(pattern)) for pattern in ("*.html", "*.docx"))
    return [*pages, folder / "tables.xlsx", *words], drafts


def _write_language(task: _Task, language: Language) -> _Draft:
    from warehouse.report.document import compose
    from warehouse.report.earlier import Assessment
    from warehouse.report.word import write_word

    settings, advice_folder = Settings(task.settings_text), task.root / _ADVICE_FOLDER
    figures = task.folder / "figures" / language.code
    document = compose(task.database, settings, language, figures, advice_folder)
    (task.folder / f"report-{language.code}.html").write_text(document.html, encoding="utf-8")
    chosen, texts = settings.section(ReportSettings), read_texts(advice_folder, language)
    template = language.t(chosen.word_template_en, chosen.word_template_fr)
    word = task.folder / word_name(language)
    write_word(word, document, texts, task.root / template if template else None)
    by_place = {f"{language.code}/{place}": text for place, text in texts.items()}
    return _Draft(document.tables, texts, Assessment.of(document.advice, settings, by_place))
