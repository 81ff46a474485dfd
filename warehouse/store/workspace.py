"""A workspace folder: its settings, database, inbox and archive, and safe ways into them."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from warehouse.errors import LONG_PATHS, OpilioError, WorkspaceBusyError
from warehouse.progress import say
from warehouse.settings import DEFAULT_PRESET, Settings, new_settings_text
from warehouse.store.database import create_database, open_database, transaction
from warehouse.store.files import scratch_folder, write_whole
from warehouse.store.handover import Handover
from warehouse.store.journal import refuse_if_behind
from warehouse.store.lock import writer_lock
from warehouse.store.migrations import (
    current_format,
    formats_had,
    migrate,
    record_format,
    stored_format,
)
from warehouse.store.schema import complete_schema, is_incomplete
from warehouse.store.settings_migration import migrate_settings
from warehouse.store.stock_settings_migration import read_loaded

DATABASE_NAME = "warehouse.duckdb"
SETTINGS_NAME = "opilio.toml"
JOURNAL_NAME = "journal.json"
# Characters beyond the workspace's own path, enough for a file with a name of 100.
ROOM_FOR_PATHS = 165
_EXAMPLE_MODEL = Path(__file__).with_name("example_model.sql")


@dataclass(frozen=True)
class Workspace:
    root: Path
    # Only a rebuild may open a database that lacks loads of the archive's journal.
    may_be_behind: bool = False

    @property
    def database_path(self) -> Path:
        return self.root / DATABASE_NAME

    @property
    def settings_path(self) -> Path:
        return self.root / SETTINGS_NAME

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def archive(self) -> Path:
        return self.root / "archive"

    @property
    def journal_path(self) -> Path:
        return self.archive / JOURNAL_NAME

    @property
    def models(self) -> Path:
        return self.root / "models"

    @property
    def published(self) -> Path:
        return self.root / "published"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def status(self) -> Path:
        """The page for staff. It is confidential, unlike the reports."""
        return self.root / "status"

    @property
    def state(self) -> Path:
        """Locks, drafts, dbt's logs, and the ledger of released figures, which must be kept."""
        return self.root / ".opilio"

    @classmethod
    def create(cls, folder: Path | str, preset: str = DEFAULT_PRESET) -> "Workspace":
        """A new workspace. Settings already in the folder are kept."""
        settings_text = new_settings_text(preset)
        workspace = cls(Path(folder).expanduser().resolve())
        workspace._refuse_orphaned_archive()
        workspace.root.mkdir(parents=True, exist_ok=True)
        if workspace.database_path.exists():
            raise OpilioError(
                f"{workspace.root} is already a workspace. Use it with -w, or name a new folder."
            )
        with workspace.lock(), workspace._draft_folder() as draft:
            workspace._warn_of_long_paths()
            workspace.archive.mkdir(exist_ok=True)
            for kind in all_kinds():
                (workspace.inbox / kind).mkdir(parents=True, exist_ok=True)
            if not workspace.models.exists():
                workspace.models.mkdir()
                shutil.copyfile(_EXAMPLE_MODEL, workspace.models / "example.sql")
            if not workspace.settings_path.exists():
                write_whole(workspace.settings_path, settings_text)
            create_database(draft.database_path)
            with draft.connect(spatial=False) as new, transaction(new):
                complete_schema(new)
                record_format(new, current_format())
            workspace.adopt(draft)
        return workspace

    @classmethod
    def open(cls, folder: Path | str, *, may_be_behind: bool = False) -> "Workspace":
        """An existing workspace, brought up to this release's format if it is older."""
        workspace = cls(Path(folder).expanduser().resolve(), may_be_behind)
        workspace._refuse_orphaned_archive()
        workspace._try_handover()
        if not workspace.database_path.is_file():
            raise OpilioError(
                f"{workspace.root} is not a workspace: it has no {DATABASE_NAME}. "
                "Name one with `opilio -w DIR`, or make one with `opilio init DIR`."
            )
        with workspace.read(spatial=False) as connection:
            is_older = stored_format(connection) < current_format() or is_incomplete(connection)
        if is_older:
            with workspace.draft() as draft, draft.connect() as connection:
                formats, loaded = formats_had(connection), read_loaded(connection)
                migrate_settings(workspace.settings_path, *formats, loaded)
                migrate(connection)
                complete_schema(connection)
        return workspace

    def settings(self) -> Settings:
        return Settings.read(self.settings_path)

    @contextmanager
    def lock(self) -> Iterator[None]:
        with writer_lock(self.state):
            self._handover.complete(wait=True)
            yield

    def read(self, *, spatial: bool = True) -> DuckDBPyConnection:
        return self._open(read_only=True, spatial=spatial)

    def connect(self, *, spatial: bool = True) -> DuckDBPyConnection:
        """A connection that can write. Hold the lock while it is open."""
        return self._open(read_only=False, spatial=spatial)

    def _open(self, *, read_only: bool, spatial: bool) -> DuckDBPyConnection:
        connection = open_database(self.database_path, read_only=read_only, spatial=spatial)
        try:
            if not self.may_be_behind:
                refuse_if_behind(connection, self.journal_path)
        except BaseException:
            connection.close()
            raise
        return connection

    @contextmanager
    def draft(self, settings: Settings | None = None) -> Iterator["Workspace"]:
        """A copy of the database that takes its place if the block succeeds.

        Work on it is all or nothing, and people can query the last results meanwhile.
        `settings` are put beside it, for dbt.
        """
        with self.lock(), self._draft_folder() as draft:
            self._fold_in_log()
            # Copy first: on POSIX, closing a file drops every lock that the process has on it.
            shutil.copy(self.database_path, draft.database_path)
            if settings is not None:
                draft.settings_path.write_text(settings.text, encoding="utf-8")
            # The open reader keeps other programs from making changes that would be lost.
            with self.read(spatial=False):
                yield draft
            self.adopt(draft)

    def _warn_of_long_paths(self) -> None:
        probe = self.state / "".ljust(ROOM_FOR_PATHS - len(f"/{self.state.name}/"), "x")
        try:
            probe.touch()
            probe.unlink()
        except FileNotFoundError:
            say(f"The path {self.root} leaves little room for the files below it. {LONG_PATHS}")
        except OSError:
            pass  # A file system that limits names, not paths.

    def _refuse_orphaned_archive(self) -> None:
        if self.journal_path.exists() and not self.database_path.exists():
            raise OpilioError(
                f"{self.root} has an archive but no {DATABASE_NAME}. Restore it from a backup, "
                "or make it again with `opilio rebuild`."
            )

    def _fold_in_log(self) -> None:
        """Leave the whole database in its one file, even after a crash."""
        with self.connect(spatial=False) as connection:
            connection.execute("checkpoint")

    def adopt(self, draft: "Workspace") -> None:
        """Take another workspace's database in place of this one's, in one step."""
        draft._fold_in_log()
        self._handover.begin(draft.database_path)

    @property
    def _handover(self) -> Handover:
        return Handover(self.database_path, self.state / "finished")

    def _try_handover(self) -> None:
        """A query need not wait: it can read the earlier results, if it is told."""
        try:
            if self._handover.is_pending:
                with writer_lock(self.state):
                    self._handover.complete(wait=False)
        except (WorkspaceBusyError, PermissionError) as error:
            say(f"Newer results may be waiting. {error}")

    @contextmanager
    def _draft_folder(self) -> Iterator["Workspace"]:
        with scratch_folder(self.state / "draft") as folder:
            yield Workspace(folder)
