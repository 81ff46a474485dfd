"""Loads what the user names: files, or a source."""

import glob
from collections.abc import Iterator, Sequence
from pathlib import Path

from loaders.spec import ReadOptions
from warehouse.errors import OpilioError
from warehouse.loading.arrival import OnOverlap
from warehouse.loading.load import find_kind, load_files
from warehouse.loading.options import refuse_foreign_flags
from warehouse.loading.outcome import LoadOutcome, describe_load
from warehouse.loading.sources import load_source
from warehouse.store.workspace import Workspace


def load_given(
    workspace: Workspace,
    kind: str,
    patterns: Sequence[Path],
    options: ReadOptions,
    *,
    replace: bool,
    add: bool,
    merge: bool,
    dry_run: bool,
) -> list[LoadOutcome]:
    flags: dict[OnOverlap, bool] = {"replace": replace, "add": add, "merge": merge}
    given = [name for name in flags if flags[name]]
    if given[1:]:
        raise OpilioError(f"--{given[0]} and --{given[1]} contradict each other. Give one.")
    refuse_foreign_flags(find_kind(kind), options)
    if bool(patterns) == (options.source is not None):
        raise OpilioError("Give either the files to load or --source NAME.")
    on_overlap: OnOverlap = given[0] if given else "detect"
    if options.source is not None:
        return load_source(
            workspace, kind, options.source, options, on_overlap=on_overlap, dry_run=dry_run
        )
    paths = [path for pattern in patterns for path in _expand(pattern.expanduser())]
    return load_files(workspace, kind, paths, options, on_overlap=on_overlap, dry_run=dry_run)


def describe_loads(outcomes: Sequence[LoadOutcome], *, dry_run: bool) -> Iterator[str]:
    for outcome in outcomes:
        yield from describe_load(outcome, dry_run=dry_run)
    if dry_run:
        yield "This was a dry run: nothing changed."


def _expand(pattern: Path) -> list[Path]:
    """Wildcards reach us unexpanded from Windows shells, or when quoted."""
    matches = [] if pattern.exists() else sorted(glob.glob(str(pattern)))  # noqa: PTH207
    return [Path(match) for match in matches] or [pattern]
