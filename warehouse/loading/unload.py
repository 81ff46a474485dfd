"""Withdraws a load and brings back whatever it had superseded."""

from loaders.kinds import all_kinds
from warehouse.errors import OpilioError
from warehouse.loading import archive, seasons
from warehouse.loading.corrections import match_corrections
from warehouse.loading.seasons import Part, SeasonChange, season_sql
from warehouse.store.database import transaction
from warehouse.store.tables import fetch_records, fetch_value
from warehouse.store.workspace import Workspace


def unload(workspace: Workspace, load_id: int) -> tuple[list[Part], tuple[SeasonChange, ...]]:
    """Gives the parts of earlier loads that are current again, and the change in each season."""
    with workspace.lock(), workspace.connect() as connection:
        with transaction(connection):
            found = fetch_records(
                connection,
                """select kind, status, max(superseded_by_load_id) as later_load_id
                from meta.loads join meta.load_seasons using (load_id)
                where load_id = ? group by all""",
                load_id,
            )
            if not found or found[0]["status"] == "withdrawn":
                raise OpilioError(
                    f"There is no load {load_id} to withdraw. `opilio status --all` lists them."
                )
            kind = all_kinds()[found[0]["kind"]]
            merged_by = (
                f"select max(merged_by_load_id) from superseded.{kind.table} where load_id = ?"
            )
            if later := found[0]["later_load_id"] or fetch_value(connection, merged_by, load_id):
                raise OpilioError(
                    f"Load {later} has superseded load {load_id}. Unload {later} first."
                )
            own = seasons.select_parts(connection, "load_id = ?", load_id)
            whole = seasons.select_parts(connection, "superseded_by_load_id = ?", load_id)
            merged = f"select load_id, {season_sql(kind)} {seasons.merged_rows(kind, load_id)}"
            restored = seasons.select_parts(
                connection, f"superseded_by_load_id = ? or (load_id, season) in ({merged})", load_id
            )
            touched = {part.season for part in own + restored}
            _refuse_doubling(seasons.current_parts(connection, kind), restored, load_id)
            before = seasons.season_totals(connection, kind, touched)
            seasons.retire(connection, kind, own, by_load_id=None)
            seasons.restore(connection, kind, whole)
            seasons.restore_rows(connection, kind, load_id)
            connection.execute("delete from meta.record_changes where load_id = ?", [load_id])
            connection.execute(
                "update meta.loads set status = 'withdrawn' where load_id = ?", [load_id]
            )
            match_corrections(connection, kind)
            changes = seasons.changes_since(connection, kind, before)
        archive.write_journal(workspace, connection)
    return restored, changes


def _refuse_doubling(current: list[Part], restored: list[Part], load_id: int) -> None:
    """A later load was checked against this one, but never against the rows that would return."""
    seasons_restored = {part.season for part in restored}
    for part in current:
        if part.load_id > load_id and part.season in seasons_restored:
            raise OpilioError(
                f"Withdrawing load {load_id} would bring back rows that {part.description} may "
                f"repeat. Unload {part.load_id} first."
            )
