"""What a job is given: its settings, a way to read tables, and a place for results and checks."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ParamSpec

from duckdb import DuckDBPyConnection

from udfs.checks import Check
from udfs.parallel import FitT, TaskT
from udfs.result import NoResultError, ResultT
from warehouse.running.executor import Fits
from warehouse.settings import Settings
from warehouse.settings.sections.run import RunSettings
from warehouse.stocks.scopes import Scope
from warehouse.store.ibis_backend import ibis_backend
from warehouse.store.tables import Table, quote_name

if TYPE_CHECKING:
    import pandas as pd
    from ibis.backends.duckdb import Backend

Inputs = ParamSpec("Inputs")


@dataclass(eq=False)
class NotedSet(Set[str]):
    """A set that notes which names it was asked about, since the job then rests on the answers."""

    names: Set[str] = frozenset()
    asked: set[str] = field(default_factory=set)

    def __contains__(self, name: object) -> bool:
        self.asked.add(str(name))
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        raise TypeError("Ask for each name, so that the run can note it.")

    def __len__(self) -> int:
        return len(self.names)


@dataclass
class JobContext:
    """Results are written when the job returns. If it raises, only its checks are."""

    connection: DuckDBPyConnection
    settings: Settings
    # The kinds that are loaded and, as "job:NAME", the upstream jobs that have run.
    available: Set[str] = frozenset()
    # The jobs whose results are current.
    current_jobs: Set[str] = frozenset()
    fits: Fits = field(default_factory=Fits)
    # For a job with `survey_models`: each of the stock's surveys in turn, as its own jobs see it.
    each_survey: Callable[[], Iterable[tuple[Scope, "JobContext"]]] = tuple
    checks: list[Check] = field(default_factory=list)
    frames: dict[str, list["pd.DataFrame"]] = field(default_factory=dict)

    @property
    def seed(self) -> int:
        return self.settings.section(RunSettings).seed

    @cached_property
    def ibis(self) -> "Backend":
        return ibis_backend(self.connection)

    def read(self, table: str, *columns: str, order_by: Sequence[str] = ()) -> "pd.DataFrame":
        """A table such as "marts.survey_density". Give an order: DuckDB promises none."""
        selected, order = (", ".join(map(quote_name, names)) for names in (columns, order_by))
        query = f"select {selected or '*'} from {table}" + (order and f" order by {order}")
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

    def record(self, checks: Check | Iterable[Check]) -> None:
        self.checks.extend([checks] if isinstance(checks, Check) else checks)

    def estimate(
        self, estimator: Callable[Inputs, ResultT], *inputs: Inputs.args, **named: Inputs.kwargs
    ) -> ResultT:
        """Call an estimator and record its checks, also if it gives up."""
        try:
            result = estimator(*inputs, **named)
        except NoResultError as error:
            self.record(error.findings)
            raise
        self.record(result.findings)
        return result

    def map(self, fit: Callable[[TaskT], FitT], tasks: Sequence[TaskT], label: str) -> list[FitT]:
        """Run independent fits, in order. They may run in another process, so `fit` must be a
        top-level function of its task alone, and tasks and results must pickle."""
        return self.fits.map(fit, tasks, label)
