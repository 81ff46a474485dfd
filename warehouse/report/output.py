"""Writes the reports, the Word advice, the figures and the workbook under reports/."""

from dataclasses import dataclass, replace
from itertools import product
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
from warehouse.stocks.scopes import Scope, only_stock, read_scopes
from warehouse.store.files import (
    move_into_place,
    read_if_present,
    remove_folder,
    scratch_folder,
    write_whole,
)
from warehouse.store.versions import json_hash
from warehouse.store.workspace import Workspace

if TYPE_CHECKING:
    from warehouse.report.earlier import Assessment
    from warehouse.report.page import Block

_FINGERPRINT_NAME = ".fingerprint"
_ADVICE_FOLDER = "advice"


@dataclass(frozen=True)
class _Task:
    """One stock's files."""

    database: Path
    scopes: list[Scope]
    root: Path
    # Where the files are written, where they then go, and where the author's text is kept.
    folder: Path
    reports: Path
    advice_folder: Path


@dataclass(frozen=True)
class _Draft:
    tables: list["Block"]
    texts: dict[str, str]
    assessment: "Assessment | None"
    made: str
    front_row: list[str]


def are_reports_current(workspace: Workspace) -> bool:
    """Whether they were written whole from the present results, settings and author's text."""
    written = read_if_present(workspace.reports / _FINGERPRINT_NAME)
    return written == _fingerprint(workspace, public_fingerprint(workspace))


def _fingerprint(workspace: Workspace, of_results: str) -> str:
    folder = workspace.root / _ADVICE_FOLDER
    folders = [folder, *(folder / stock for stock in workspace.settings().stocks)]
    texts = [read_texts(each, language) for each in folders for language in LANGUAGES]
    return json_hash([of_results, texts])


def write_reports(workspace: Workspace, stock: str | None = None) -> list[Path]:
    """Gives the files written: the English report first, then the French.

    With several stocks those two are the front page, and each stock has a folder of its own.
    """
    reports = workspace.reports
    with (
        workspace.lock(),
        scratch_folder(workspace.state / "report") as scratch,
        scratch_folder(reports / ".partial") as unfinished,
    ):
        settings, fingerprint = workspace.settings().checked(), public_fingerprint(workspace)
        with workspace.read(spatial=False) as connection:
            scopes = [
                s for s in only_stock(read_scopes(connection, settings), stock) if not s.is_gone
            ]
        snapshot = latest_snapshot(workspace)
        if snapshot and snapshot.fingerprint == fingerprint:
            database = snapshot.database_path
        else:
            database = scratch / "opilio.duckdb"
            write_public_database(workspace, settings, database)
        is_office, tasks = len(settings.stocks) > 1, {}
        for name in dict.fromkeys(scope.stock for scope in scopes):
            own, below = [scope for scope in scopes if scope.stock == name], name * is_office
            places = (unfinished / name, reports / below, workspace.root / _ADVICE_FOLDER / below)
            tasks[name] = task = _Task(database, own, workspace.root, *places)
            task.reports.mkdir(exist_ok=True)
            task.advice_folder.parent.mkdir(exist_ok=True)
            for copy in take_in_edits(task.advice_folder, task.reports):
                say(
                    f"The Word file had been edited. Its marked places were carried over, and the "
                    f"file is kept as {copy}."
                )
        # Drawing takes nearly all the time, so each stock and language has a process.
        with working("Writing the reports"), Fits(cores()) as processes:
            found = iter(
                processes.map(_write_language, list(product(tasks.values(), LANGUAGES)), "Reports")
            )
        drafts = {name: [next(found) for _ in LANGUAGES] for name in tasks}
        (reports / _FINGERPRINT_NAME).unlink(missing_ok=True)
        try:
            files = [file for name in tasks for file in _put_in_place(tasks[name], drafts[name])]
            if is_office and stock is None:
                files[:0] = _write_front_pages(reports, settings, drafts)
        except PermissionError as error:
            raise OpilioError(
                f"{error.filename2 or error.filename} cannot be replaced. Close it in Word, Excel "
                "or the viewer that has it open, and run `opilio report` again."
            ) from None
        if stock is None:
            write_whole(reports / _FINGERPRINT_NAME, _fingerprint(workspace, fingerprint))
    return files


def _put_in_place(task: _Task, drafts: list[_Draft]) -> list[Path]:
    from warehouse.report.workbook import write_workbook

    folder, reports = task.folder, task.reports
    write_workbook(folder / "tables.xlsx", *(draft.tables for draft in drafts))
    pages, words = (sorted(folder.glob(pattern)) for pattern in ("*.html", "*.docx"))
    files = [*pages, folder / "tables.xlsx", *words]
    for file in reversed(files):
        move_into_place(file, reports / file.name)
        for language, draft in zip(LANGUAGES, drafts, strict=True):
            if file.name == word_name(language):
                note_written(task.advice_folder, reports / file.name, language, draft.texts)
    # The whole folder goes, so that no figure outlives the right to show it.
    if (reports / "figures").exists():
        (reports / "figures").rename(folder / "earlier")
    (folder / "figures").rename(reports / "figures")
    if assessment := drafts[0].assessment:
        texts = {k: v for d in drafts if d.assessment for k, v in d.assessment.texts.items()}
        replace(assessment, texts=texts).keep(task.advice_folder)
    return [reports / file.name for file in files]


def _write_front_pages(
    reports: Path, settings: Settings, drafts: dict[str, list[_Draft]]
) -> list[Path]:
    from warehouse.report.front_page import front_page_html

    # They are from when the workspace had one stock. Its Word files may hold the author's work.
    remove_folder(reports / "figures")
    (reports / "tables.xlsx").unlink(missing_ok=True)
    paths = [reports / f"report-{language.code}.html" for language in LANGUAGES]
    for index, (path, language) in enumerate(zip(paths, LANGUAGES, strict=True)):
        rows = {stock: own[index].front_row for stock, own in drafts.items()}
        made = next(iter(drafts.values()))[index].made
        write_whole(path, front_page_html(settings, language, made, rows))
    return paths


def _write_language(work: tuple[_Task, Language]) -> _Draft:
    from warehouse.report.document import compose
    from warehouse.report.earlier import Assessment
    from warehouse.report.word import write_word

    task, language = work
    settings, advice_folder = task.scopes[0].settings, task.advice_folder
    figures = task.folder / "figures" / language.code
    document = compose(task.database, task.scopes, language, figures, advice_folder)
    (task.folder / f"report-{language.code}.html").write_text(document.html, encoding="utf-8")
    chosen, texts = settings.section(ReportSettings), read_texts(advice_folder, language)
    word = task.folder / word_name(language)
    write_word(word, document, texts, chosen, task.root)
    by_place = {f"{language.code}/{place}": text for place, text in texts.items()}
    assessment = Assessment.of(document.advice, settings, by_place)
    return _Draft(document.tables, texts, assessment, document.made, document.front_row)
