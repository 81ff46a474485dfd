"""What a section writes with. Everything given to it is text, never markup."""

import base64
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warehouse.report.language import NO_VALUE, Language
from warehouse.report.style import WIDTH_IN, localise_axes, pin_empty_labels
from warehouse.settings import Settings
from warehouse.store.tables import table_names


@dataclass(frozen=True)
class Column:
    """A column of a table. A year, or any other number that is a label, takes `is_label`."""

    key: str
    header: str
    # The number of decimals, or a function that gives it for each value.
    digits: int | Callable[[float], int] | None = None
    is_label: bool = False


@dataclass(frozen=True)
class Block:
    """A heading, paragraph, warning, figure or table; on the first page, bullets or a slider."""

    kind: str
    text: str
    name: str = ""
    image: str = ""
    columns: Sequence[Column] = ()
    # The values as they are, for the workbook, and as the page shows them.
    values: Sequence[Sequence[Any]] = ()
    cells: Sequence[Sequence[str]] = ()
    is_numeric: Sequence[bool] = ()
    is_never_folded: bool = False
    # The option that a slider starts at.
    start: int = 0


@dataclass
class Page:
    """One language's report. Its connection holds the published tables only."""

    connection: DuckDBPyConnection
    settings: Settings
    language: Language
    figure_folder: Path
    blocks: list[Block] = field(default_factory=list)
    _names: set[tuple[str, str]] = field(default_factory=set)

    def t(self, english: str, french: str) -> str:
        return self.language.t(english, french)

    def number(self, value: float | None, digits: int | None = None) -> str:
        return self.language.number(value, digits)

    def percent(self, share: float | None, digits: int = 0) -> str:
        return self.language.percent(share, digits)

    def tonnes(self, amount_t: float | None) -> str:
        return f"{self.number(amount_t, 0 if abs(amount_t or 0) >= 100 else None)}\u00a0t"

    def change(self, share: float) -> str:
        """With its sign."""
        return ("+" if share >= 0.0005 else "") + self.percent(share, 1)

    @property
    def year_column(self) -> Column:
        return Column("year", self.t("Year", "Année"), is_label=True)

    def has_table(self, name: str) -> bool:
        """A mart is published only once it has been built."""
        return name in table_names(self.connection)

    def job_status(self, job: str) -> tuple[str, int | None]:
        """Its state, and the run whose results are published. A stock may leave a job out."""
        query = "select state, run_id from meta.job_status where job = ?"
        return self.connection.execute(query, [job]).fetchone() or ("no_data", None)

    def chance(self, share: float) -> str:
        """A few thousand draws cannot show that a thing is certain."""
        if share < 0.01:
            return self.t("under ", "moins de ") + self.percent(0.01)
        if share > 0.99:
            return self.t("over ", "plus de ") + self.percent(0.99)
        return self.percent(share)

    def query(self, sql: str, *parameters: Any) -> pd.DataFrame:
        return self.connection.execute(sql, parameters).to_arrow_table().to_pandas()

    def heading(self, text: str) -> None:
        self.blocks.append(Block("heading", text))

    def paragraph(self, text: str) -> None:
        self.blocks.append(Block("paragraph", text))

    def warning(self, text: str) -> None:
        self.blocks.append(Block("warning", text))

    def table(
        self,
        name: str,
        caption: str,
        rows: pd.DataFrame,
        columns: Sequence[Column],
        is_never_folded: bool = False,
    ) -> None:
        """`name` is its sheet in Excel: 31 characters at most, the same in each language."""
        picked = rows[[column.key for column in columns]].astype(object)
        values = picked.where(picked.notna(), None).to_numpy().tolist()
        cells = [[self._cell(v, c) for v, c in zip(row, columns, strict=True)] for row in values]
        is_numeric = [
            not column.is_label and any(_is_number(row[i]) for row in values)
            for i, column in enumerate(columns)
        ]
        name = self._unique("table", name)
        self.blocks.append(
            Block("table", caption, name, "", columns, values, cells, is_numeric, is_never_folded)
        )

    @contextmanager
    def figure(
        self,
        name: str,
        caption: str,
        panels: int = 1,
        per_row: int = 3,
        row_height_in: float = 2.6,
        **subplot_options: Any,
    ) -> Iterator[tuple[Figure, list[Axes]]]:
        """A grid of panels to draw in. `name` is its file name, the same in both languages."""
        per_row = min(per_row, panels)
        n_rows = math.ceil(panels / per_row)
        figure = Figure(figsize=(WIDTH_IN, row_height_in * n_rows + 0.4), layout="constrained")
        grid = list(figure.subplots(n_rows, per_row, squeeze=False, **subplot_options).flat)
        for index in range(panels, len(grid)):
            grid[index].remove()
            grid[index - per_row].xaxis.set_tick_params(labelbottom=True)
        yield figure, grid[:panels]
        localise_axes(figure, self.language)
        pin_empty_labels(figure)
        # Laying out is most of the work, so it is done once for both files.
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine(None)
        name = self._unique("figure", name)
        png = self.figure_folder / f"{name}.png"
        figure.savefig(png, pil_kwargs={"compress_level": 3})
        figure.savefig(self.figure_folder / f"{name}.svg", metadata={"Date": None})
        self.blocks.append(
            Block("figure", caption, name, base64.b64encode(png.read_bytes()).decode())
        )

    def _cell(self, value: Any, column: Column) -> str:
        if value is None:
            return NO_VALUE
        if isinstance(value, bool):
            return self.t("yes", "oui") if value else self.t("no", "non")
        if not _is_number(value):
            return str(value)
        digits = column.digits(value) if callable(column.digits) else column.digits
        return f"{value:.0f}" if column.is_label else self.number(float(value), digits)

    def _unique(self, kind: str, name: str) -> str:
        """A name may hold an area's or a stock's, so it is made safe for a file and a sheet."""
        safe = "".join(c if c.isascii() and c.isalnum() else "_" for c in name)
        safe = unique = safe[: 31 if kind == "table" else 80].lower()
        count = 1
        while (kind, unique) in self._names:
            count += 1
            unique = f"{safe[:27]}_{count}"
        self._names.add((kind, unique))
        return unique


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


@dataclass(frozen=True)
class ReportSection:
    # Its place in the report, after the first page.
    position: int
    # English, then French.
    title: tuple[str, str]
    write: Callable[[Page], None]
    # The section is left out unless this job has results. None keeps it always.
    job: str | None = None
