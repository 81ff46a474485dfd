"""`opilio report`."""

import typer

from warehouse.commands.next_step import print_next
from warehouse.commands.output import StockOption
from warehouse.report.output import write_reports
from warehouse.store.workspace import Workspace


def report(context: typer.Context, stock: StockOption = None) -> None:
    """Write the assessment report and the Word advice, in English and French, under reports/."""
    for path in write_reports(Workspace.open(context.obj), stock):
        print(f"Wrote {path}")
    print_next(context, "read report-en.html, then write your own text in advice-en.docx.")
