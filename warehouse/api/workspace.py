"""The commands, as methods of a workspace. It holds no lock or connection between calls."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, TypeVar

import pandas as pd
from threadpoolctl import threadpool_limits

from loaders.spec import DateOrder, ReadOptions
from warehouse.api.loading import describe_loads, load_given
from warehouse.api.publishing import publish_results
from warehouse.api.querying import sql_session
from warehouse.api.status import read_standing
from warehouse.errors import OpilioError
from warehouse.loading.frames import write_frame
from warehouse.loading.outcome import LoadOutcome
from warehouse.report.output import write_reports
from warehouse.running.record import Run
from warehouse.running.run import run_jobs_and_models
from warehouse.running.summary import describe_failure, describe_run
from warehouse.settings import DEFAULT_PRESET
from warehouse.store.workspace import Workspace as Folder

ItemT = TypeVar("ItemT")


class Outcomes(list[ItemT]):
    """A list that shows as the words which the command would print."""

    def __init__(self, items: Iterable[ItemT], lines: Iterable[str]) -> None:
        super().__init__(items)
        self._words = "\n".join(lines)

    def __repr__(self) -> str:
        return self._words


@dataclass(frozen=True, repr=False, eq=False)
class Status:
    # A row for each kind of file, for each job, and for each cause of failures or warnings.
    loads: pd.DataFrame
    jobs: pd.DataFrame
    causes: pd.DataFrame
    # The note beside each file that the inbox rejected.
    rejected: list[Path]

    def __repr__(self) -> str:
        shown = [table.astype(object).fillna("") for table in (self.loads, self.jobs) if len(table)]
        tables = [table.to_string(index=False) for table in shown]
        causes = self.causes["job"] + ": " + self.causes["description"]
        rejected = [f"Rejected by the inbox: {note}" for note in self.rejected]
        return "\n\n".join([*tables, "\n".join([*causes, *rejected])]).rstrip()


class Workspace:
    """Made by `opilio.init` or `opilio.open`."""

    def __init__(self, path: str | os.PathLike[str] = ".") -> None:
        self._folder = Folder.open(Path(path))

    def __repr__(self) -> str:
        return f"opilio.open({str(self.path)!r})"

    def __fspath__(self) -> str:
        return str(self.path)

    @property
    def path(self) -> Path:
        return self._folder.root

    def load(
        self,
        kind: str,
        *data: Any,
        columns: Mapping[str, str | float] | None = None,
        query: str | None = None,
        mapping: str | None = None,
        source: str | None = None,
        replace: bool = False,
        add: bool = False,
        merge: bool = False,
        dry_run: bool = False,
        ignore_columns: Sequence[str] = (),
        vouch: int | Sequence[int] = (),
        encoding: str | None = None,
        separator: str | None = None,
        decimal: Literal["point", "comma"] | None = None,
        date_order: DateOrder | None = None,
        time_zone: str | None = None,
        sheet: str | None = None,
        set_name: str | None = None,
        name_field: str | None = None,
        where: str | None = None,
        crs: str | None = None,
        stock: str | None = None,
        survey: str | None = None,
    ) -> Outcomes[LoadOutcome]:
        """Loads paths, patterns or data frames, all or none, as `opilio load` does.

        A data frame is archived as Parquet. To name it, for the record or for a join in `query`,
        pass it as `{"name": frame}`. Rows that are set aside raise a warning.
        """
        ignore = [ignore_columns] if isinstance(ignore_columns, str) else list(ignore_columns)
        options = ReadOptions(
            columns={name: str(expression) for name, expression in (columns or {}).items()},
            query=query,
            mapping=mapping,
            source=source,
            ignore=ignore,
            vouch=[vouch] if isinstance(vouch, int) else [int(year) for year in vouch],
            encoding=encoding,
            separator=separator,
            decimal=decimal,
            date_order=date_order,
            time_zone=time_zone,
            sheet=sheet,
            set_name=set_name,
            name_field=name_field,
            where=where,
            crs=crs,
            stock=stock,
            survey=survey,
        )
        with TemporaryDirectory(prefix="opilio-") as folder:
            paths = _as_files(data, Path(folder))
            outcomes = load_given(
                self._folder,
                kind,
                paths,
                options,
                replace=replace,
                add=add,
                merge=merge,
                dry_run=dry_run,
            )
        shown = Outcomes(outcomes, describe_loads(outcomes, dry_run=dry_run))
        if any(outcome.rows_rejected for outcome in outcomes) and not dry_run:
            warnings.warn(repr(shown), stacklevel=2)
        return shown

    def run(
        self, *jobs: str, refit: bool = False, cluster: str | None = None, stock: str | None = None
    ) -> Outcomes[Run]:
        """Builds the dbt models, then runs these jobs, or all that are stale.

        Raises if any fails. The results of the others are kept.
        """
        # Our matrices are small, and BLAS threads that wait for a busy core slow them tenfold.
        with threadpool_limits(1, "blas"):
            runs = run_jobs_and_models(
                self._folder, _flat(jobs), refit=refit, cluster=cluster, stock=stock
            )
        failed = [run for run in runs if run.status == "failed"]
        if failed:
            raise OpilioError(
                "\n".join(describe_failure(r.label, r.run_id, r.message) for r in failed)
            )
        lines = [line for run in runs for line in describe_run(run)]
        return Outcomes(runs, lines or ["Nothing to run: no job with data is stale."])

    def sql(
        self,
        query: str,
        parameters: Sequence[Any] | Mapping[str, Any] | None = None,
        *,
        write: bool = False,
    ) -> pd.DataFrame:
        """The result of DuckDB SQL, with Opilio's functions. `parameters` fill `?` or `$name`."""
        with sql_session(self._folder, write=write) as connection:
            return connection.execute(query, parameters).df()

    def status(self, *, stock: str | None = None) -> Status:
        standing = read_standing(self._folder, stock)
        causes = [
            (c.label, c.worst.name, c.worst.status, len(c.cases), c.worst.effect_t, c.description)
            for c in standing.causes
        ]
        names = ["job", "check_name", "status", "n_cases", "effect_t", "description"]
        return Status(
            pd.DataFrame(standing.loads),
            pd.DataFrame(standing.jobs or dict.fromkeys(("job", "last_run", "state"), ())).astype(
                {"last_run": "Int64"}
            ),
            pd.DataFrame(causes, columns=names),
            standing.rejected,
        )

    def report(self, *, stock: str | None = None) -> list[Path]:
        """Writes the reports and the advice, and gives their paths."""
        return list(write_reports(self._folder, stock))

    def publish(self, *, postgres: bool = False, release_held: str | None = None) -> Path:
        """Writes a snapshot for BI tools, and gives its folder. `release_held` is a reason."""
        return publish_results(
            self._folder, lambda _: None, postgres=postgres, release_held=release_held
        )


def init(path: str | os.PathLike[str] = ".", *, preset: str = DEFAULT_PRESET) -> Workspace:
    """Makes a workspace. With `preset="gulf"` it has the rules of the Gulf of St. Lawrence."""
    return Workspace(Folder.create(Path(path), preset).root)


def open(path: str | os.PathLike[str] = ".") -> Workspace:
    """Opens a workspace that exists."""
    return Workspace(path)


def _flat(items: Iterable[Any]) -> list[Any]:
    """A list among the arguments, such as that of a glob, stands for its members."""
    flat = []
    for item in items:
        flat += (
            list(item)
            if isinstance(item, list | tuple | set) or hasattr(item, "__next__")
            else [item]
        )
    return flat


def _as_files(data: Sequence[Any], folder: Path) -> list[Path]:
    paths = []
    for number, item in enumerate(_flat(data), 1):
        if isinstance(item, str | os.PathLike):
            paths.append(Path(item))
            continue
        unnamed = "data-frame" if number == 1 else f"data-frame-{number}"
        for name, frame in item.items() if isinstance(item, Mapping) else [(unnamed, item)]:
            path = folder / f"{name}.parquet"
            if not re.fullmatch(r"\w[\w .-]*", str(name)) or path.exists():
                raise OpilioError(f'"{name}" cannot name this data frame. Use a word of its own.')
            paths.append(write_frame(frame, path))
    return paths
