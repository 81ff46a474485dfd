"""Puts a run into words."""

from collections import Counter
from collections.abc import Iterator

from warehouse.running.causes import by_cause
from warehouse.running.record import Run


def describe_failure(job: str, run_id: int, message: str | None) -> str:
    return f"{job} failed (run {run_id}); any earlier results stay in place. {message}"


def describe_run(finished: Run) -> Iterator[str]:
    if not finished.is_new:
        yield f"{finished.label} is current, as of run {finished.run_id}. --refit fits it again."
        return
    if finished.status == "waiting":
        yield f"{finished.label}: marts built; for results it {finished.message}."
        return
    count = Counter(check.status for check in finished.checks)
    yield (
        f"{finished.label}: run {finished.run_id} finished in {finished.duration_s:.1f} s. Checks: "
        f"{count['pass']} pass, {count['warn']} warn, {count['fail']} fail (see meta.checks)."
    )
    for cause in by_cause((finished.job, check) for check in finished.checks):
        yield f"  {cause.description}"
