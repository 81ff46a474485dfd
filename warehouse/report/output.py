"""Writes the reports, their figures and the workbook under reports/."""

from pathlib import Path

from warehouse.errors import OpilioError
from warehouse.files import move_into_place, read_if_present, scratch_folder, write_whole
from warehouse.progress import track
from warehouse.publish.public_database import public_fingerprint, write_public_database
from warehouse.report.language import LANGUAGES
from warehouse.workspace import Workspace

_FINGERPRINT_NAME = ".fingerprint"


def report_fingerprint(workspace: Workspace) -> str | None:
    """`public_fingerprint` as it was when the reports were last written whole."""
    return read_if_present(workspace.reports / _FINGERPRINT_NAME)


def write_reports(workspace: Workspace) -> list[Path]:
    from warehouse.report.document import compose
    from warehouse.report.workbook import write_workbook

    reports = workspace.reports
    with (
        workspace.lock(),
        scratch_folder(workspace.state / "report") as scratch,
        scratch_folder(reports / ".partial") as partial,
    ):
        settings, fingerprint = workspace.settings().checked(), public_fingerprint(workspace)
        database = scratch / "opilio.duckdb"
        write_public_database(workspace, settings, database)
        files, tables = [], []
        for language in track(LANGUAGES, "Writing the reports"):
            document = compose(database, settings, language, partial / "figures" / language.code)
            files.append(partial / f"report-{language.code}.html")
            files[-1].write_text(document.html, encoding="utf-8")
            tables.append(document.tables)
        files.append(partial / "tables.xlsx")
        write_workbook(files[-1], *tables)

        (reports / _FINGERPRINT_NAME).unlink(missing_ok=True)
        try:
            for file in reversed(files):
                move_into_place(file, reports / file.name)
            # The whole folder goes, so that no figure outlives the right to show it.
            if (reports / "figures").exists():
                (reports / "figures").rename(partial / "earlier")
            (partial / "figures").rename(reports / "figures")
        except PermissionError as error:
            raise OpilioError(
                f"{error.filename2 or error.filename} cannot be replaced. Close it in Excel or the "
                "viewer that has it open, and run `opilio report` again."
            ) from None
        write_whole(reports / _FINGERPRINT_NAME, fingerprint)
    return [reports / file.name for file in files]
