"""What a job is given: its settings, a way to read tables, and a place for results and checks."""

from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from duckdb import DuckDBPyConnection

from udfs.checks import Check
from warehouse.running.executor import map_fits
from warehouse.running.helpers import Helpers
from warehouse.settings import Settings
from warehouse.settings.sections.executor import ExecutorSettings
from warehouse.settings.sections.run import RunSettings
from warehouse.store.ibis_backend import ibis_backend
from warehouse.store.tables import Table, quote_name

if TYPE_CHECKING:
    import pandas as pd
    from ibis.backends.duckdb import Backend

TaskT = TypeVar("TaskT")
ResultT = TypeVar("ResultT")


@dataclass
class JobContext:
    """Results are written when the job returns. If it raises, only its checks are."""

    connection: DuckDBPyConnection
    settings: Settings
    run_id: int
    # The job's inputs that are loaded and, as "job:NAME", the upstream jobs that have run.
    available: Set[str]
    # False if the user asked for every fit to be redone.
    may_reuse: bool = True
    # A Dask scheduler named on the command line.
    cluster: str | None = None
    helpers: Helpers | None = None
    checks: list[Check] = field(default_factory=list)
    frames: dict[str, list["pd.DataFrame"]] = field(default_factory=dict)
    # By bulky table, the years whose rows stay as the last run left them.
    kept_years: dict[str, Sequence[int]] = field(default_factory=dict)

    @property
    def seed(self) -> int:
        return self.settings.section(RunSettings).seed

    @cached_property
    def ibis(self) -> "Backend":
        return ibis_backend(self.connection)

    def read(
        self,
        table: str,
        *columns: str,
        order_by: Sequence[str] = (),
        years: Iterable[int] | None = None,
    ) -> "pd.DataFrame":
        """A table such as "marts.survey_density". Give an order: DuckDB promises none."""
        # Not through Ibis, whose import takes longer than most jobs' reading.
        selected, order = (", ".join(map(quote_name, names)) for names in (columns, order_by))
        query = f"select {selected or '*'} from {table}"
        if years is not None:
            query += f" where year in ({', '.join(map(str, years)) or 'null'})"
        query += order and f" order by {order}"
        return self.connection.execute(query).to_arrow_table().to_pandas()

    def write(self, table: Table, rows: "pd.DataFrame | Sequence[dict[str, Any]]") -> None:
        """Add rows to a result table. They must have exactly its columns; NaN becomes NULL."""
        import pandas as pd

        frame = pd.DataFrame(rows)
        if frame.empty:
            return
        if mismatch := set(frame.columns) ^ set(table.field_names):
            raise KeyError(f"rows for results.{table.name} differ from it in {sorted(mismatch)}")
        self.frames.setdefault(table.name, []).append(frame)

    def keep(self, table: Table, years: Sequence[int]) -> None:
        """Give this run the last one's rows of these years."""
        if table.is_bulky:
            self.kept_years[table.name] = years
            return
        rows = f"select * exclude (run_id) from results.{table.name} where list_contains(?, year)"
        self.write(table, self.connection.execute(rows, [years]).to_arrow_table().to_pandas())

    def take(self, table: Table) -> "pd.DataFrame | None":
        """All the rows written for a table, which the context then lets go."""
        import pandas as pd

        frames = self.frames.pop(table.name, None)
        return pd.concat(frames, ignore_index=True) if frames else None

    def record(self, checks: Check | Iterable[Check]) -> None:
        self.checks.extend([checks] if isinstance(checks, Check) else checks)

    def map(
        self, fit: Callable[[TaskT], ResultT], tasks: Sequence[TaskT], label: str
    ) -> list[ResultT]:
        """Run independent fits, in order. They may run in another process, so `fit` must be a
        top-level function of its task alone, and tasks and results must pickle."""
        executor = self.settings.section(ExecutorSettings)
        if self.cluster is not None:
            executor = executor.model_copy(update={"cluster_address": self.cluster})
        return map_fits(fit, tasks, label, executor, self.helpers)
