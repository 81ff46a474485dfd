"""Groups failures and warnings by cause, so that there are few enough to be read."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from duckdb import DuckDBPyConnection

from udfs.checks import Check
from warehouse.running.record import CHECK_COLUMNS
from warehouse.running.staleness import STANDING_RUNS
from warehouse.stocks.scopes import labelled
from warehouse.store.tables import fetch_records


@dataclass(frozen=True)
class Cause:
    job: str
    # Of one name and status; the largest effect first, then the latest year.
    cases: tuple[Check, ...]
    # The job, with its stock and survey where the workspace has several.
    label: str = ""

    @property
    def worst(self) -> Check:
        return self.cases[0]

    @property
    def description(self) -> str:
        effect_t, n_cases = self.worst.effect_t, len(self.cases)
        facts = [f"{n_cases} cases"] if n_cases > 1 else []
        if effect_t is not None:
            facts.append(f"{'up to ' if facts else ''}{_tonnes(abs(effect_t))} t")
        extent = f" ({', '.join(facts)})" if facts else ""
        return f"{self.worst.status} {self.worst.name}{extent}. {self.worst.description}"


def by_cause(checks: Iterable[tuple[str, Check]]) -> list[Cause]:
    """Of each job's checks: failures first, then by the tonnes at stake where they are known."""
    cases = defaultdict(list)
    for job, check in checks:
        if check.status != "pass":
            cases[job, check.name, check.status].append(check)
    causes = [Cause(key[0], tuple(sorted(found, key=_rank))) for key, found in cases.items()]
    return sorted(causes, key=lambda c: (_rank(c.worst)[:2], -len(c.cases), c.job, c.worst.name))


def standing_causes(connection: DuckDBPyConnection, stock: str | None = None) -> list[Cause]:
    """Those of each job's last run, and of the run that its results come from."""
    rows = fetch_records(
        connection,
        f"""select job, stock, survey, {CHECK_COLUMNS} from meta.checks
        where status <> 'pass' and run_id in ({STANDING_RUNS}) and coalesce(stock = ?, true)""",
        stock,
    )
    jobs, checks = {}, []
    for row in rows:
        label = labelled(job := row.pop("job"), row.pop("stock"), row.pop("survey"))
        jobs[label] = job
        checks.append((label, Check(**row)))
    return [replace(cause, job=jobs[cause.job], label=cause.job) for cause in by_cause(checks)]


def _rank(check: Check) -> tuple[bool, float, int, str]:
    effect_t = -1 if check.effect_t is None else abs(check.effect_t)
    return check.status != "fail", -effect_t, -(check.year or 0), check.subject or ""


def _tonnes(amount_t: float) -> str:
    return f"{amount_t:,.0f}" if amount_t >= 100 else f"{amount_t:.3g}"
