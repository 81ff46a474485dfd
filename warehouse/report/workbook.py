"""The report's tables as one Excel workbook, headed in both languages."""

import io
import math
from collections.abc import Sequence
from numbers import Real
from pathlib import Path

import xlsxwriter

from warehouse.report.page import Block

_HEADER_ROW = 3


def write_workbook(path: Path, english: Sequence[Block], french: Sequence[Block]) -> None:
    content = io.BytesIO()
    # Each cell is written by its type, so text that starts with = never becomes a formula.
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True, "text_wrap": True, "bottom": 1})
        for table, in_french in zip(english, french, strict=True):
            sheet = workbook.add_worksheet(table.name)
            sheet.write_string(0, 0, table.text)
            sheet.write_string(1, 0, in_french.text)
            for index, pair in enumerate(zip(table.columns, in_french.columns, strict=True)):
                header = "\n".join(dict.fromkeys(column.header for column in pair))
                sheet.write_string(_HEADER_ROW, index, header, bold)
            for row, values in enumerate(table.values, start=_HEADER_ROW + 1):
                for index, value in enumerate(values):
                    if isinstance(value, bool):
                        sheet.write_boolean(row, index, value)
                    elif isinstance(value, Real) and math.isfinite(value):
                        sheet.write_number(row, index, value)
                    elif value is not None:
                        sheet.write_string(row, index, str(value))
            sheet.set_column(0, len(table.columns) - 1, 20)
            sheet.freeze_panes(_HEADER_ROW + 1, 0)
    path.write_bytes(content.getvalue())
