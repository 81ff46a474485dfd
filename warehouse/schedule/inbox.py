"""Loads the inbox. A loaded file leaves it for the archive; a bad one is moved aside."""

import shutil
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from loaders.kinds import all_kinds
from loaders.spec import ReadOptions
from warehouse.errors import OpilioError, PassingError, WorkspaceBusyError
from warehouse.loading.load import load_files
from warehouse.loading.outcome import describe_load
from warehouse.schedule.arrivals import (
    REJECTED_FOLDER,
    InboxFile,
    passed_over,
    settled_files,
)
from warehouse.schedule.flags import Flags
from warehouse.schedule.leftovers import Leftovers
from warehouse.settings.sections.load import LoadSettings
from warehouse.settings.sections.schedule import ScheduleSettings
from warehouse.store.meta import utc_now
from warehouse.store.workspace import Workspace

if TYPE_CHECKING:
    from warehouse.schedule.reader import Reader

NOTE_SUFFIX = ".note.txt"


def rejected_folder(workspace: Workspace) -> Path:
    return workspace.inbox / REJECTED_FOLDER


def rejection_notes(workspace: Workspace) -> list[Path]:
    return sorted(rejected_folder(workspace).rglob(f"*{NOTE_SUFFIX}"))


def load_inbox(workspace: Workspace, settings: ScheduleSettings) -> Iterator[str]:
    """Yields what happened, a line at a time. Raises at the end if a file must be tried again."""
    from warehouse.schedule.reader import Reader

    flags = Flags(settings, workspace.settings().section(LoadSettings))
    # A later release knows more kinds, and a zip may have dropped the empty folders.
    for folder in (*all_kinds(), *(f"{m.kind}/{name}" for name, m in flags.load.mappings.items())):
        with suppress(OSError):
            (workspace.inbox / folder).mkdir(parents=True, exist_ok=True)
    ready, unfinished = settled_files(workspace.inbox, settings.settle_s)
    for file in unfinished:
        yield f"{file.path.name} is still being written, or cannot be read. Left for next time."
    yield from passed_over(workspace.inbox)
    troubles = []
    with workspace.lock(), closing(Reader(workspace, settings.load_timeout_s)) as reader:
        leftovers = Leftovers(workspace)
        for file in ready:
            if flags.is_joined_to(file):
                continue
            joins = flags.joins_of(file, ready)
            if awaited := [table for table, paths in joins.items() if not paths]:
                yield f"{file.path.name} waits for the file {awaited[0]}, which its query joins to."
                continue
            joined = [path for paths in joins.values() for path in paths]
            try:
                yield from _take(workspace, file, joined, flags, reader, leftovers)
            except WorkspaceBusyError:
                raise
            except (PassingError, OSError) as error:
                troubles.append(f"{file.path.name} is left for the next pass: {error}")
    if troubles:
        raise PassingError("\n".join(troubles))


def _take(
    workspace: Workspace,
    file: InboxFile,
    joined: list[Path],
    flags: Flags,
    reader: "Reader",
    leftovers: Leftovers,
) -> Iterator[str]:
    stamp = file.stamp()
    if file not in leftovers:
        try:
            if file.kind_name is None:
                file = replace(file, folders=(reader.call(_recognise, file.path),))
                yield f"{file.path.name} was not in a kind's folder; it holds {file.kind_name}."
            yield from reader.call(_load, workspace, file, flags.of(file), joined)
        except PassingError:
            raise
        except OpilioError as error:
            folder = _copy_aside(workspace, file, str(error))
            yield f"Moved {file.path.name} to {folder.relative_to(workspace.root)}: {error}"
    # If it changed meanwhile, there is no copy of these bytes yet.
    if file.stamp() == stamp:
        yield from leftovers.remove(file)


def _recognise(path: Path) -> str:
    from loaders.inspection import fitting_kinds

    names = [kind.name for kind in fitting_kinds(path)]
    if len(names) != 1:
        fits = f"could be any of {', '.join(names)}" if names else "is plainly of no one kind"
        raise OpilioError(
            f"It was put in inbox/ itself, and {fits}. Put it in the folder of its kind."
        )
    return names[0]


def _load(
    workspace: Workspace, file: InboxFile, options: ReadOptions, joined: list[Path]
) -> list[str]:
    (outcome,) = load_files(
        workspace,
        file.folders[0],
        [file.path, *joined],
        options,
        on_overlap=file.on_overlap,
    )
    return list(describe_load(outcome))


def _copy_aside(workspace: Workspace, file: InboxFile, reason: str) -> Path:
    folder = rejected_folder(workspace) / f"{utc_now():%Y%m%dT%H%M%SZ}" / Path(*file.folders)
    while (folder / file.path.name).exists():
        folder = folder / "again"
    folder.mkdir(parents=True, exist_ok=True)
    home = "/".join(["inbox", *(file.named_folders or ["KIND"])])
    note = (
        f"{file.path.name} was not loaded.\n\n{reason}\n\n"
        f"Put the corrected file back in {home}/, and delete this folder.\n"
        f"For --replace, put it in {home}/replace/ instead, and for --add in {home}/add/. "
        "Other flags go under [schedule.options] in opilio.toml.\n"
    )
    for member in file.members:
        shutil.copyfile(member, folder / member.name)
    try:
        (folder / (file.path.name + NOTE_SUFFIX)).write_text(note, "utf-8", "replace")
    except OSError:
        # The file's name leaves no room for the suffix.
        (folder / (file.path.name[:20] + NOTE_SUFFIX)).write_text(note, "utf-8", "replace")
    return folder
