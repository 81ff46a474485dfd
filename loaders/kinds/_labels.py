"""Gives a kind a column for its survey or its stock, as a part of its key and of its season."""

from dataclasses import replace

from loaders.spec import Column, FileKind

_SURVEY = Column(
    "survey", "text", "From the file, else from --survey.", ("survey name", "relevé"), lenient=False
)
_STOCK = Column(
    "stock", "text", "From the file, else from --stock.", ("stock name",), lenient=False
)


def of_a_survey(kind: FileKind) -> FileKind:
    return _labelled(kind, _SURVEY)


def of_a_stock(kind: FileKind) -> FileKind:
    return _labelled(kind, _STOCK)


def _labelled(kind: FileKind, column: Column) -> FileKind:
    name = column.name
    return replace(
        kind,
        columns=(*kind.columns, column),
        label=name,
        season=f"concat_ws(' ', lower({name}), {kind.season})",
        key=(*kind.key, name),
        options=(*kind.options, name),
    )
