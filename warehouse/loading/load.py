"""Loads files of one kind: all of them, or none."""

import json
import shutil
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from loaders.kinds.corrections import CORRECTIONS
from loaders.reading import import_readers, read_file
from loaders.spec import DOUBTED_TABLE, IS_LOST, REJECTED_TABLE, FileKind, ReadOptions, StagedFile
from loaders.table.mapping.joined import archived_name, split_joined
from warehouse.errors import OpilioError
from warehouse.loading import archive, seasons
from warehouse.loading.archive import Original
from warehouse.loading.arrival import Arrival, OnOverlap
from warehouse.loading.corrections import match_corrections
from warehouse.loading.labels import labelled_rows
from warehouse.loading.merging import count_changes, later_load_changed, remnants, take_effect
from warehouse.loading.mistyped_years import moved_rows
from warehouse.loading.options import completed
from warehouse.loading.outcome import LoadOutcome
from warehouse.loading.overlap import parts_replaced
from warehouse.loading.rereading import parts_reread, source_loads
from warehouse.loading.season_units import refuse_other_units
from warehouse.loading.seasons import Part
from warehouse.loading.species import assessed_names
from warehouse.progress import track
from warehouse.store.database import transaction
from warehouse.store.meta import utc_now
from warehouse.store.tables import fetch_records, fetch_value, insert_row
from warehouse.store.versions import opilio_version
from warehouse.store.workspace import Workspace

# Options that choose what is taken from a file. The others only change how it is read.
_SELECTING_OPTIONS = ("set_name", "where", "stock", "survey", "sheet")
_REJECTIONS_SHOWN = 3
# A key of a load's layout.
ASSESSED_SPECIES = "assessed species"
# Left to itself DuckDB caches all that it writes. Beyond this it uses the disk.
_TABLE_MEMORY = "1GB"


def find_kind(name: str) -> FileKind:
    if name not in all_kinds():
        raise OpilioError(f'"{name}" is not a kind of file. Use one of {", ".join(all_kinds())}.')
    return all_kinds()[name]


def load_files(
    workspace: Workspace,
    kind_name: str,
    paths: Sequence[Path],
    options: ReadOptions | None = None,
    *,
    on_overlap: OnOverlap = "detect",
    dry_run: bool = False,
) -> list[LoadOutcome]:
    kind = find_kind(kind_name)
    if on_overlap == "merge" and not kind.merging:
        raise OpilioError(
            f"--merge is for ziff and logbooks. Load the whole season of {kind.name} again."
        )
    if kind is CORRECTIONS and on_overlap != "replace":
        on_overlap = "merge"
    settings = workspace.settings().checked()
    options = completed(kind, options or ReadOptions(), settings)
    paths, joined_paths = split_joined(paths, options.query)
    incoming = workspace.state / "incoming"
    with workspace.lock(), workspace.connect(spatial=kind.has_geometry) as connection:
        if not kind.has_geometry:
            connection.execute(f"set memory_limit = '{_TABLE_MEMORY}'")
            # The system has the staged files in its cache already.
            connection.execute("set enable_external_file_cache = false")
        shutil.rmtree(incoming, ignore_errors=True)
        try:
            joined = [
                archive.take_copy(kind, path, incoming / f"joined-{number}")
                for number, path in enumerate(joined_paths)
            ]
            options = replace(options, joined={each.path.name: each.sha256 for each in joined})
            with (
                archive.taking_copies(kind, paths, incoming) as originals,
                transaction(connection, keep=not dry_run),
            ):
                import_readers()
                first_id, assessed = _next_load_id(connection), assessed_names(kind, settings)
                loader = _Loader(connection, kind, options, on_overlap, first_id, assessed)
                outcomes = []
                for original in track(originals, f"Loading {kind.name}", len(paths)):
                    for each in joined:
                        name = archived_name(each.path.name, each.sha256)
                        shutil.copyfile(each.path, original.path.with_name(name))
                    outcomes.append((original, loader.load(original)))
                # Before the commit, so that the database never names a file that is not there.
                for original, outcome in outcomes:
                    if outcome.is_new and not dry_run:
                        archive.keep(workspace, original)
        finally:
            shutil.rmtree(incoming, ignore_errors=True)
        archive.write_journal(workspace, connection)
    return [outcome for _, outcome in outcomes]


def stage_file(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions, load_id: int
) -> tuple[StagedFile, dict[str, int], int]:
    """Read a file into `raw`. Gives its rows kept by season, and the number set aside."""
    staged = read_file(connection, kind, path, options)
    rows = labelled_rows(connection, kind, path, options)
    connection.execute(f"insert into raw.{kind.table} by name select {load_id} as load_id, {rows}")
    rejected = fetch_value(
        connection,
        f"""insert into meta.rejected_rows by name
        select {load_id} as load_id, ? as file_name, *, {IS_LOST} as is_lost
        from {REJECTED_TABLE} order by line""",
        path.name,
    )
    connection.execute(
        f"""insert into meta.doubted_values by name
        select {load_id} as load_id, ? as file_name, * from {DOUBTED_TABLE} order by all""",
        [path.name],
    )
    by_season = seasons.count_rows(connection, kind, load_id)
    if sum(by_season.values()) + rejected != staged.rows_read:
        raise OpilioError(
            f"{path.name}: {staged.rows_read:,} rows were read, but {sum(by_season.values()):,} "
            f"kept and {rejected:,} set aside. Nothing was loaded. Look for an unclosed quotation "
            "mark; if there is none, report this as a fault in Opilio."
        )
    return staged, by_season, rejected


def _spared(loaded: list[Part], replaced: list[Part]) -> list[Part]:
    """What a replacement leaves of the loads and the seasons that it touches."""
    load_ids, in_seasons = {part.load_id for part in replaced}, {part.season for part in replaced}
    near = [part for part in loaded if part.load_id in load_ids or part.season in in_seasons]
    return [part for part in near if part not in replaced]


def _next_load_id(connection: DuckDBPyConnection) -> int:
    return int(fetch_value(connection, "select coalesce(max(load_id), 0) + 1 from meta.loads"))


@dataclass(frozen=True)
class _Loader:
    connection: DuckDBPyConnection
    kind: FileKind
    options: ReadOptions
    on_overlap: OnOverlap
    first_load_id: int
    assessed: tuple[str, ...]

    @property
    def given_options(self) -> dict[str, Any]:
        given = {name: value for name, value in asdict(self.options).items() if value}
        return dict(json.loads(json.dumps(given)))

    def load(self, original: Original) -> LoadOutcome:
        name = original.path.name
        readings = self._earlier_readings(original)
        for earlier in readings:
            is_whole = earlier["is_whole"] or self.on_overlap != "replace"
            if json.loads(earlier["options"]) == self.given_options and is_whole:
                return LoadOutcome(name, earlier["load_id"], False, earlier["status"])

        load_id = _next_load_id(self.connection)
        loaded = seasons.current_parts(self.connection, self.kind)
        staged, by_season, rejected = stage_file(
            self.connection, self.kind, original.path, self.options, load_id
        )

        arrival = Arrival(
            self.kind,
            name,
            original.sha256,
            load_id,
            by_season,
            self.on_overlap,
            self.assessed,
            staged.layout.get("species"),
        )
        reread = parts_reread(self.connection, arrival, self.given_options, readings, loaded)
        others = [part for part in loaded if part not in reread]
        is_merge, replaced = self.on_overlap == "merge", [*reread]
        if not is_merge:
            replaced += parts_replaced(self.connection, arrival, others, self.first_load_id)
        if self.on_overlap == "replace":
            left = [p for p in others if p not in replaced and p.load_id < self.first_load_id]
            replaced += remnants(self.connection, self.kind, load_id, left)
        moved = moved_rows(self.connection, self.kind, load_id, loaded, replaced)
        replaced += [each.part for each in moved if each.is_whole_part]
        staying = [part for part in loaded if part not in replaced]
        refuse_other_units(self.connection, arrival, staying, self.options.vouch)
        staged = replace(staged, warnings=(*staged.warnings, *(each.message for each in moved)))
        if self.kind.merging and self.assessed:
            # So that a rebuild pairs the same rows, whatever the settings have become.
            layout = {**staged.layout, ASSESSED_SPECIES: json.dumps(self.assessed)}
            staged = replace(staged, layout=layout)

        touched = {part.season for part in loaded if part.season in by_season or part in replaced}
        before = seasons.season_totals(self.connection, self.kind, touched, without=load_id)
        self._record(load_id, original, staged, by_season, rejected)
        take_effect(
            self.connection, self.kind, load_id, replaced, is_merge=is_merge, assessed=self.assessed
        )
        return LoadOutcome(
            name,
            load_id,
            rows_kept=sum(by_season.values()),
            rows_rejected=rejected,
            first_rejections=self._first_rejections(load_id),
            warnings=(*staged.warnings, *(self._if_older(name, load_id) if is_merge else ())),
            replaced=tuple(replaced),
            spared=tuple(_spared(loaded, replaced)),
            changes=seasons.changes_since(self.connection, self.kind, before),
            layout=staged.layout,
            records=count_changes(self.connection, load_id) if before else {},
            corrections=tuple(match_corrections(self.connection, self.kind)),
        )

    def _if_older(self, name: str, load_id: int) -> list[str]:
        """An extract that comes out of turn would put back values that were since revised."""
        if not (later := later_load_changed(self.connection, self.kind, load_id)):
            return []
        if later >= self.first_load_id:
            raise OpilioError(
                f"{name} has earlier dates than a file given before it, and other values for "
                "the same records. Nothing was loaded. Give the oldest extract first."
            )
        return [
            f"It changes values of load {later}, which has later dates. If it is the older "
            "extract, unload both and load it first."
        ]

    def _earlier_readings(self, original: Original) -> list[dict[str, Any]]:
        """Loads of the same selection from the same bytes, latest first."""
        loads = fetch_records(
            self.connection,
            """select load_id, options, status,
                bool_and(is_current) and sum(n_rows) >= max(rows_kept) as is_whole
            from meta.loads join meta.load_seasons using (load_id)
            where kind = ? and sha256 = ? and status <> 'withdrawn'
            group by all order by load_id desc""",
            self.kind.name,
            original.sha256,
        )
        given = self.given_options
        if self.options.source:  # A source that goes back to earlier rows has changed again.
            latest = [
                load["load_id"] for load in source_loads(self.connection, self.options.source)
            ]
            return [load for load in loads if load["load_id"] in latest[:1]]
        return [
            load
            for load in loads
            if all(json.loads(load["options"]).get(o) == given.get(o) for o in _SELECTING_OPTIONS)
        ]

    def _first_rejections(self, load_id: int) -> tuple[tuple[int, str], ...]:
        query = "select line, reason from meta.rejected_rows where load_id = ? order by 1 limit ?"
        return tuple(self.connection.execute(query, [load_id, _REJECTIONS_SHOWN]).fetchall())

    def _record(
        self,
        load_id: int,
        original: Original,
        staged: StagedFile,
        by_season: dict[str, int],
        rejected: int,
    ) -> None:
        load = {
            "load_id": load_id,
            "kind": self.kind.name,
            "file_name": original.path.name,
            "sha256": original.sha256,
            "archive_path": original.archive_path,
            "options": json.dumps(self.given_options, sort_keys=True),
            "layout": json.dumps(dict(staged.layout)),
            "warnings": list(staged.warnings),
            "rows_read": staged.rows_read,
            "rows_kept": sum(by_season.values()),
            "rows_rejected": rejected,
            "status": "current",
            "loaded_at_utc": utc_now(),
            "opilio_version": opilio_version(),
            "is_merge": self.on_overlap == "merge",
        }
        insert_row(self.connection, "meta.loads", load)
        seasons.record(self.connection, load_id, by_season)
