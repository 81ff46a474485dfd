"""One pass, under one lock. Each step runs even if the one before it failed."""

from collections.abc import Callable, Iterator

from loaders.errors import LoadError
from warehouse.errors import OpilioError, WorkspaceBusyError
from warehouse.loading.outcome import describe_load
from warehouse.loading.sources import load_source
from warehouse.publish.latest import update_latest
from warehouse.publish.public_database import public_fingerprint
from warehouse.publish.snapshot import latest_snapshot, publish_snapshot
from warehouse.report.output import are_reports_current, write_reports
from warehouse.running.models.build import build_own_models, faults_of
from warehouse.running.models.files import last_build
from warehouse.running.plan import job_states
from warehouse.running.record import Run
from warehouse.running.run import run_jobs
from warehouse.running.summary import describe_failure, describe_run
from warehouse.schedule.inbox import load_inbox, rejection_notes
from warehouse.settings import Settings
from warehouse.settings.sections.load import LoadSettings
from warehouse.settings.sections.publish import PublishSettings
from warehouse.settings.sections.schedule import ScheduleSettings
from warehouse.status_page.output import write_status_page
from warehouse.store.files import read_if_present, write_whole
from warehouse.store.versions import json_hash
from warehouse.store.workspace import Workspace


def run_pass(workspace: Workspace, tell: Callable[[str], None]) -> None:
    """Raises at the end if a file was rejected, or any job or output failed."""
    with workspace.lock():
        settings = workspace.settings().checked()
        schedule = settings.section(ScheduleSettings)
        # The report comes last, so that it can be drawn from the new snapshot.
        steps = [
            _load,
            _fetch,
            _run,
            _models,
            *[_publish, _send] * schedule.publish,
            *[_report] * schedule.report,
        ]
        failures, noted = [], rejection_notes(workspace)
        for step in steps:
            try:
                for line in step(workspace, settings):
                    tell(line)
            except WorkspaceBusyError:
                raise
            except (OpilioError, OSError) as error:
                failures.append(str(error))
        write_status_page(workspace, notes := rejection_notes(workspace), failures)
    failures += [
        f"A file was rejected: see {note.relative_to(workspace.root)}."
        for note in notes
        if note not in noted
    ]
    if failures:
        raise OpilioError("\n".join(failures))


def _load(workspace: Workspace, settings: Settings) -> Iterator[str]:
    return load_inbox(workspace, settings.section(ScheduleSettings))


def _fetch(workspace: Workspace, settings: Settings) -> Iterator[str]:
    """A source that fails holds up no other, and one that has not changed is not mentioned."""
    failures = []
    for name, source in settings.section(LoadSettings).sources.items():
        try:
            outcomes = load_source(workspace, source.kind, name) if source.on_schedule else []
        except WorkspaceBusyError:
            raise
        except (OpilioError, LoadError) as error:
            failures.append(str(error))
            continue
        yield from (line for each in outcomes if each.is_new for line in describe_load(each))
    if failures:
        raise OpilioError("\n".join(failures))


def _run(workspace: Workspace, settings: Settings) -> Iterator[str]:
    # A job that failed would fail again on the same inputs, so it waits for a change.
    for run in run_jobs(workspace, retry_failed=False):
        if run.status != "failed":
            yield from describe_run(run)
    with workspace.read(spatial=False) as connection:
        states = job_states(connection, settings)
    failed = [
        (s.label, s.last_run) for s in states if s.last_run and s.has_failed and s.runs_unasked
    ]
    if failed:
        raise OpilioError(
            "\n".join(
                describe_failure(label, run["run_id"], run["message"]) for label, run in failed
            )
        )


def _models(workspace: Workspace, settings: Settings) -> Iterator[str]:
    for run in build_own_models(workspace, retry_failed=False):
        if run.status != "failed":
            yield from describe_run(run)
    with workspace.read(spatial=False) as connection:
        if (last := last_build(connection)) and last["status"] == "failed":
            faults = faults_of(Run.read(connection, last))
            raise OpilioError(describe_failure(last["job"], last["run_id"], faults))


def _report(workspace: Workspace, settings: Settings) -> Iterator[str]:
    if not are_reports_current(workspace):
        write_reports(workspace)
        yield f"Wrote the reports in {workspace.reports}."


def _publish(workspace: Workspace, settings: Settings) -> Iterator[str]:
    snapshot = latest_snapshot(workspace)
    if snapshot is None or snapshot.fingerprint != public_fingerprint(workspace):
        yield f"Published {publish_snapshot(workspace).folder}."
    elif update_latest(snapshot.folder):
        yield f"Brought published/latest up to {snapshot.folder.name}."


def _send(workspace: Workspace, settings: Settings) -> Iterator[str]:
    snapshot = latest_snapshot(workspace)
    if snapshot is None or snapshot.fingerprint != public_fingerprint(workspace):
        return
    target = settings.section(PublishSettings).postgres
    sent = json_hash([snapshot.folder.name, target.model_dump()])
    receipt = workspace.state / "postgres.txt"
    if target.on_schedule and read_if_present(receipt) != sent:
        from warehouse.publish.postgres import refresh_postgres

        yield f"Refreshed {refresh_postgres(snapshot.database_path, target)} tables in PostgreSQL."
        write_whole(receipt, sent)
