"""Writes the status page and the workbook of suspect records under status/, in both languages."""

import base64
import hashlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import jinja2

from warehouse.progress import say
from warehouse.report.language import LANGUAGES, Language
from warehouse.report.names import own_name
from warehouse.settings import Settings
from warehouse.status_page import drawing, words
from warehouse.status_page.facts import MOST_SUSPECTS, Facts, read_facts
from warehouse.status_page.workbook import draft_corrections, workbook_bytes
from warehouse.store.files import dated_name, move_into_place, read_if_present, write_whole
from warehouse.store.meta import utc_now
from warehouse.store.workspace import Workspace


def write_status_page(
    workspace: Workspace, rejected: Sequence[Path], failures: Sequence[str] = ()
) -> list[Path]:
    """`rejected` has the note beside each file that the inbox rejected. Gives the pages."""
    with workspace.lock():
        with workspace.read() as connection:
            facts = read_facts(connection)
            drafts = draft_corrections(connection, facts.suspects)
        workspace.status.mkdir(exist_ok=True)
        notes = [note.read_text(encoding="utf-8", errors="replace") for note in rejected]
        pages = [workspace.status / f"status-{language.code}.html" for language in LANGUAGES]
        for page, language in zip(pages, LANGUAGES, strict=True):
            write_whole(page, page_html(facts, workspace.settings(), language, notes, failures))
        for language in LANGUAGES:
            _write_workbook(workspace, language, workbook_bytes(language, drafts))
    return pages


def page_html(
    facts: Facts,
    settings: Settings,
    language: Language,
    notes: Sequence[str],
    failures: Sequence[str],
) -> str:
    """One page that needs no other file and no network."""
    template, script = (
        Path(__file__).with_name(name).read_text(encoding="utf-8")
        for name in ("status.html", "tables.js")
    )
    suspects = facts.suspects[:MOST_SUSPECTS]
    return jinja2.Template(template, autoescape=True, trim_blocks=True, lstrip_blocks=True).render(
        facts=facts,
        suspects=suspects,
        notes=notes,
        failures=failures,
        language=language,
        t=language.t,
        words=words,
        figures=partial(words.figures, language),
        stocks={key: own_name(language, names, key) for key, names in settings.stocks.items()},
        drawing=drawing,
        map=drawing.draw_map(facts, suspects),
        charts=drawing.draw_charts(language, facts.quota_use),
        made=f"{utc_now():%Y-%m-%d %H:%M} UTC",
        workbook=_workbook_name(language),
        script=script,
        # The page may run this script and no other.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _workbook_name(language: Language) -> str:
    return f"suspect-records-{language.code}.xlsx"


def _write_workbook(workspace: Workspace, language: Language, content: bytes) -> None:
    """Only when the list has changed. One that someone has filled in is never overwritten."""
    path = workspace.status / _workbook_name(language)
    receipt = workspace.state / f"{path.name}.sha256"
    last_written, digest = read_if_present(receipt), hashlib.sha256(content).hexdigest()
    if path.exists() and digest == last_written:
        return
    partial_path = path.with_name(f".{path.name}.partial")
    try:
        if path.exists() and hashlib.sha256(path.read_bytes()).hexdigest() != last_written:
            kept = path.rename(dated_name(path, "edited"))
            say(f"status/{path.name} had been edited, and is kept as {kept.name}.")
        partial_path.write_bytes(content)
        move_into_place(partial_path, path)
    except PermissionError:
        say(f"status/{path.name} is open in another program. The next pass renews it.")
    else:
        write_whole(receipt, digest)
    finally:
        partial_path.unlink(missing_ok=True)
