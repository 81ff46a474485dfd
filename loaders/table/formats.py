"""Opens the table in a file, whose format is told by its content and not by its name."""

from pathlib import Path

from loaders.files import find_table
from loaders.spec import FileKind, ReadOptions
from loaders.table.delimited import DelimitedSource
from loaders.table.r_data import r_source
from loaders.table.signatures import is_parquet, is_r_data
from loaders.table.source import Source
from loaders.table.stored import parquet_source
from loaders.table.workbook import SIGNATURES, WorkbookSource


def open_table(path: Path, kind: FileKind, options: ReadOptions) -> Source:
    file = find_table(path)
    if is_parquet(file) or is_r_data(file):
        source = parquet_source(file) if is_parquet(file) else r_source(file, kind, options)
        source.options = options
        return source
    if file.head(4) in SIGNATURES:
        return WorkbookSource(file, kind, options)
    return DelimitedSource(file, kind, options)
