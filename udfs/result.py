"""What an estimator on data frames gives back: tables, checks, and a figure for a notebook."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, fields
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from udfs.checks import Check
from udfs.errors import EstimationError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_ROWS_SHOWN = 20
_TROUBLES_SHOWN = 10
_FIGURE_INCHES = (7.0, 3.6)


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """A subclass is a dataclass like this one, whose first data frame is its main table."""

    title: ClassVar[str] = "Result"

    findings: Sequence[Check] = field(default=(), kw_only=True)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by its name, which is also its attribute. The main one is first."""
        import pandas as pd

        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, pd.DataFrame)}

    @property
    def checks(self) -> pd.DataFrame:
        """One row per diagnostic, as in meta.checks. Failures come first, then warnings."""
        import pandas as pd

        rows = [asdict(check) for check in self._by_gravity()]
        table = pd.DataFrame(rows, columns=[each.name for each in fields(Check)])
        return table.rename(columns={"name": "check_name"}).astype({"year": "Int64"})

    def plot(self, axes: Axes | None = None) -> Axes:
        """Draws the main table, on a new pyplot figure unless given axes."""
        if axes is None:
            from matplotlib import pyplot

            axes = pyplot.subplots(figsize=_FIGURE_INCHES, layout="constrained")[1]
        self.draw(axes)
        return axes

    def draw(self, axes: Axes) -> None:
        raise NotImplementedError

    def __repr__(self) -> str:
        main = next(iter(self.tables.values()))
        table = main.to_string(index=False, max_rows=_ROWS_SHOWN)
        return "\n".join([self.title, table, *self._verdict(), self._contents()])

    def _repr_html_(self) -> str:
        from matplotlib.figure import Figure

        # Not pyplot's figure, which a notebook would show a second time.
        figure = Figure(figsize=_FIGURE_INCHES, layout="constrained")
        self.draw(figure.subplots())
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=100)
        source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
        main = next(iter(self.tables.values()))
        summary, *troubles = map(escape, self._verdict())
        return (
            f"<h4>{escape(self.title)}</h4><p>{summary}</p>"
            f"<ul>{''.join(f'<li>{trouble}</li>' for trouble in troubles)}</ul>"
            f'<img alt="{escape(self.title)}" src="{source}">'
            f"{main.to_html(index=False, max_rows=_ROWS_SHOWN)}<p>{self._contents()}</p>"
        )

    def _by_gravity(self) -> list[Check]:
        gravity = ("fail", "warn", "pass")
        return sorted(self.findings, key=lambda c: (gravity.index(c.status), -abs(c.effect_t or 0)))

    def _verdict(self) -> list[str]:
        """The count of checks, then one line for each cause of trouble."""
        statuses: list[str] = [check.status for check in self.findings]
        counts = ", ".join(f"{statuses.count(each)} {each}" for each in ("pass", "warn", "fail"))
        causes: dict[tuple[str, str], list[Check]] = {}
        for check in self._by_gravity():
            if check.status != "pass":
                causes.setdefault((check.status, check.name), []).append(check)
        lines = [
            f"{status}, {name}: {first.description}" + (f" ({len(more)} more)" if more else "")
            for (status, name), (first, *more) in causes.items()
        ]
        return [f"Checks: {counts}.", *lines[:_TROUBLES_SHOWN]]

    def _contents(self) -> str:
        return f"Tables: {', '.join([*self.tables, 'checks'])}."


ResultT = TypeVar("ResultT", bound=Result)


class NoResultError(EstimationError):
    """An estimator gave up. The checks that it had made say more, so a job keeps them."""

    def __init__(self, message: str, findings: Iterable[Check] = ()) -> None:
        super().__init__(message)
        self.findings = list(findings)


@dataclass
class ResultBuilder:
    """Collects an estimator's checks and, by the name of their table, its rows."""

    checks: list[Check] = field(default_factory=list)
    rows: dict[str, list[pd.DataFrame]] = field(default_factory=dict)

    def record(self, checks: Check | Iterable[Check]) -> None:
        self.checks.extend([checks] if isinstance(checks, Check) else checks)

    def add(self, table: str, rows: pd.DataFrame | Sequence[dict[str, Any]]) -> None:
        import pandas as pd

        if not (frame := pd.DataFrame(rows)).empty:
            self.rows.setdefault(table, []).append(frame)

    def build(self, kind: type[ResultT]) -> ResultT:
        """Every field of `kind` must be a table. One that was given no rows is empty."""
        import pandas as pd

        tables = {each.name: pd.DataFrame() for each in fields(kind) if each.name != "findings"}
        tables |= {name: pd.concat(rows, ignore_index=True) for name, rows in self.rows.items()}
        return kind(**tables, findings=self.checks)


def draw_series(
    axes: Axes,
    table: pd.DataFrame,
    y: str,
    label: str,
    *,
    x: str = "year",
    low: str = "ci_low",
    high: str = "ci_high",
    by: str | None = None,
) -> None:
    """A line with its interval, for each value of column `by`. A missing estimate leaves a gap."""
    from matplotlib.ticker import MaxNLocator

    groups = list(table.groupby(by, sort=False, dropna=False)) if by else [(None, table)]
    for number, (name, rows) in enumerate(groups):
        rows = rows.sort_values(x)
        # Side by side within a year, so that no interval hides another.
        shift = 0.4 * (number - (len(groups) - 1) / 2) / len(groups)
        places = rows[x] + shift if x == "year" else rows[x]
        (line,) = axes.plot(places, rows[y].astype(float), marker="o", markersize=3, label=name)
        if low in rows and high in rows:
            ends = rows[low].astype(float), rows[high].astype(float)
            axes.vlines(places, *ends, color=line.get_color(), alpha=0.35, linewidth=3)
    if by and table[by].nunique() > 1:
        for text in axes.legend(frameon=False).get_texts():
            text.set_parse_math(False)
    if not (table[y].astype(float) < 0).any():
        axes.set_ylim(bottom=0)
    if x == "year" and len(table):
        axes.set_xlim(table[x].min() - 0.6, table[x].max() + 0.6)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel(x.replace("_", " ").capitalize())
    axes.set_ylabel(label, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
