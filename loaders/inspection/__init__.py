"""Says what a file holds, which kind it may be, and how to map it."""

from dataclasses import dataclass, field
from pathlib import Path

from loaders.errors import refusing_on_error
from loaders.inspection.columns import SeenColumn, describe_columns
from loaders.inspection.fits import Fit, fit_of
from loaders.kinds import all_kinds, shrimp
from loaders.kinds.ziff import fixed_width_source
from loaders.maps.formats import DRIVERS
from loaders.rasters.points import is_raster, raster_source
from loaders.spec import FileKind, ReadOptions
from loaders.table.formats import open_table
from loaders.table.headers import match_header
from loaders.table.mapping.opening import probe
from loaders.table.source import Source

_ANY_TABLE = FileKind("table", "", "", (), season="", key=(), is_probe=True)


@dataclass(frozen=True)
class Inspection:
    layout: dict[str, str]
    n_rows: int
    # False where the file goes on beyond `n_rows`.
    is_whole: bool
    columns: list[SeenColumn]
    # The likeliest first. None for a file that resembles no kind.
    fits: list[Fit]
    remarks: list[str] = field(default_factory=list)


def inspect_table(path: Path, options: ReadOptions, kind: FileKind | None = None) -> Inspection:
    kinds = _layouts([kind]) if kind else _table_kinds()
    if is_raster(path):
        kinds = [all_kinds()["bathymetry"]]
        source: Source = raster_source(path, options)
    else:
        source = _open(path, kinds, options)
    return inspect_source(source, kinds, options, is_asked=kind is not None)


def inspect_source(
    source: Source, kinds: list[FileKind], options: ReadOptions, is_asked: bool = False
) -> Inspection:
    columns, n_rows, is_whole, remarks = describe_columns(source, options)
    fits = sorted((fit_of(kind, source.header, columns) for kind in kinds), key=_rank)
    best = {fit.kind.name: fit for fit in reversed(fits)}
    fits = [fit for fit in fits if fit is best[fit.kind.name] and (is_asked or fit.score > 0)]
    return Inspection(source.layout, n_rows, is_whole, columns, fits, [*source.warnings, *remarks])


def fitting_kinds(path: Path) -> list[FileKind]:
    """The kinds that could load the file as it stands, and would read half of its columns.

    One that reads only part of what another does is left out: tows are not bathymetry.
    """
    if path.suffix.lower() in DRIVERS:
        return [all_kinds()["polygons"]]
    if is_raster(path):
        return [all_kinds()["bathymetry"]]
    with refusing_on_error(path.name):
        header = _open(path, _table_kinds(), ReadOptions()).header
    matches = [(kind, match_header(kind, header)) for kind in _table_kinds()]
    used = [(kind, set(match.used)) for kind, match in matches if not match.missing]
    return [
        kind
        for kind, own in used
        if 2 * len(own) >= len(header) and not any(own < other for _, other in used)
    ]


def _rank(fit: Fit) -> tuple[float, int]:
    """Of two that fit alike, the general kind comes first: strata before set-strata."""
    return -fit.score, len(fit.kind.name)


def _table_kinds() -> list[FileKind]:
    return _layouts([kind for kind in all_kinds().values() if not kind.has_geometry])


def _layouts(kinds: list[FileKind]) -> list[FileKind]:
    return kinds + [shrimp.wide_layout(kind) for kind in kinds if shrimp.NUMBER in kind.columns]


def _open(path: Path, kinds: list[FileKind], options: ReadOptions) -> Source:
    """The widest row of words tells the likely kind, which finds the header as a load would."""
    if source := fixed_width_source(path, options):
        return source
    if len(kinds) > 1:
        header = open_table(path, _ANY_TABLE, options).header
        kinds = sorted(kinds, key=lambda kind: -len(match_header(kind, header).positions))
    return open_table(path, probe(kinds[0], ()), options)
