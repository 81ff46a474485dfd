"""Empties each value that does not fit its row or its series. A whole column refuses the file."""

import re
from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import permutations

import numpy as np
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from loaders.errors import LoadError
from loaders.roles import has_catch_sql, is_additive, is_amount, is_sampling_factor, labels_of
from loaders.spec import (
    DOUBTED_TABLE,
    KEPT_TABLE,
    REJECTED_TABLE,
    Column,
    FileKind,
    ReadOptions,
    RowRule,
)
from loaders.table import staged
from loaders.table.header_words import states_unit
from loaders.table.marks import NINES, likely_codes
from loaders.table.sections import Section
from loaders.table.source import Source
from loaders.units import quantity_of, unit_of
from loaders.words import counted

Floats = NDArray[np.float64]
_FOOTNOTE = re.compile(r'[\s,;"|(]*([1-9])[.):]? +[^\W\d][^\t]*\s*')
# A value is compared with those of the rows that agree in these columns.
_SERIES = ("survey", "stock", "species", "category", "series", "index_name", "fleet", "part")
_SERIES_OF_STEPS = (*_SERIES, "area", "vessel")
# A column that disagrees with another in most rows, and in this many, means something else.
_MANY_ROWS = 5
# The range in which the largest CV of a file lies, if it is read as a share.
_LEAST_CV, _LARGEST_CV = 0.01, 3


def empty_doubted(
    connection: DuckDBPyConnection,
    kind: FileKind,
    source: Source,
    sections: Sequence[Section],
    options: ReadOptions,
) -> list[str]:
    """Gives a warning for each column that has lost a value."""
    if options.plain:
        return []
    read = {name for section in sections for name in section.match.positions}
    read |= {kind.unpivot.value} if kind.unpivot else set()
    amounts = [column for column in kind.columns if is_amount(column) and column.name in read]
    # Left empty, a stratum's area or a sampling factor would change what the other rows mean.
    amounts = [column for column in amounts if column.nullable and not is_sampling_factor(column)]
    doubts = _Doubts(connection, kind, source)
    if options.may_refuse:
        doubts.refuse_unnamed_species(read)
        doubts.refuse_other_units(sections)
    for column in amounts:
        doubts.empty(doubts.codes(column))
        doubts.empty(doubts.footnote_digits(column))
        doubts.empty(doubts.steps(column))
    rules = [rule for rule in (*kind.disagreements, *_in_two_units(amounts)) if rule.column in read]
    if options.may_refuse:
        doubts.refuse_disagreeing_columns(rules)
    doubts.empty(rules)
    doubts.refuse_misread_cv(sections)
    return list(doubts.warnings())


def _in_two_units(amounts: list[Column]) -> Iterator[RowRule]:
    """One weight or area in two columns. Where one is 0, that is the one to doubt."""
    for one, other in permutations(filter(is_additive, amounts), 2):
        unit, its_unit = unit_of(one), unit_of(other)
        if unit and its_unit and quantity_of(one) == quantity_of(other):
            ratio = its_unit.size / unit.size
            x, y = f'"{one.name}"', f'"{other.name}" * {ratio}'
            rounded = f'"{other.name}" = round({x} / {ratio}) or {x} = round({y}) and {x} > 0'
            condition = f"{y} > 0 and abs({x} - {y}) > 0.2 * {y} and not ({rounded})"
            yield RowRule(condition, one.name, f"does not agree with {other.name}")


class _Doubts:
    def __init__(self, connection: DuckDBPyConnection, kind: FileKind, source: Source) -> None:
        self._connection, self._kind, self._source = connection, kind, source
        query = f"select row_text from {REJECTED_TABLE} order by line desc limit 20"
        notes = [
            _FOOTNOTE.fullmatch(text or "") for (text,) in connection.execute(query).fetchall()
        ]
        self._footnotes = sorted({note[1] for note in notes if note})

    def empty(self, rules: Iterable[RowRule]) -> None:
        """All the rules see the values as they were. Their conditions may hold a window."""
        names = set()
        for rule in rules:
            ((count,),) = self._connection.execute(
                f"""insert into {DOUBTED_TABLE} select distinct line, $1, value, $2 from (
                    select line, "{rule.column}"::varchar as value, {rule.condition} as is_doubted
                    from {KEPT_TABLE}
                ) as found where is_doubted and value is not null
                except select line, column_name, value, $2 from {DOUBTED_TABLE}""",
                [rule.column, rule.reason],
            ).fetchall()
            names |= {rule.column} if count else set()
        for name in names:
            # A line of a wide table has several values.
            own = f"select line || ' ' || value from {DOUBTED_TABLE} where column_name = '{name}'"
            sql = f"""if(line || ' ' || "{name}" in ({own}), null, "{name}")"""
            staged.amend(self._connection, name, sql)

    def warnings(self) -> Iterator[str]:
        found = self._connection.execute(
            f"""select column_name, count(*), min(line), arg_min(value::double, line), reason
            from {DOUBTED_TABLE} group by all order by min(line), 1"""
        ).fetchall()
        for name, count, line, value, reason in found:
            yield (
                f"Column {name} was left empty in {counted(count, 'row')}; the first is on "
                f"{self._source.place(line)}, where {value:.10g} {reason}."
            )
        if found:
            yield (
                "Such values are in meta.doubted_values. To use one that is real, load a file of "
                "corrections with the action vouch."
            )

    def _series(self, names: Sequence[str]) -> str:
        return f"hash({', '.join(['0', *(n for n in labels_of(self._kind) if n in names)])})"

    def _values(self, column: Column, series: str, where: str) -> Iterator[tuple[int, Floats]]:
        query = f"""select series, x from (
            select {series} as series, "{column.name}"::double as x from {KEPT_TABLE}
        ) where {where} order by series"""
        found = self._connection.execute(query).fetchnumpy()
        names, starts = np.unique(found["series"], return_index=True)
        yield from zip(names.tolist(), np.split(np.asarray(found["x"]), starts[1:]), strict=False)

    def codes(self, column: Column) -> Iterator[RowRule]:
        name, series = f'"{column.name}"', self._series(_SERIES)
        if not self._connection.execute(
            f"from {KEPT_TABLE} where {name} in {NINES} limit 1"
        ).fetchall():
            return
        for each, values in self._values(column, series, "x is not null"):
            if codes := [code for code in likely_codes(values) if code > 0]:
                condition = f"{series} = {each} and {name} in {codes}"
                yield RowRule(condition, column.name, 'seems to be a code for "no value"')

    def footnote_digits(self, column: Column) -> Iterator[RowRule]:
        """In CSV and in xls, a raised 1 after 31661 is a digit like the others."""
        if not self._footnotes:
            return
        name, series = f'"{column.name}"', self._series(_SERIES_OF_STEPS)
        usual = f"quantile_disc({name}, 0.5) over (partition by {series})"
        condition = f"{name} > 4 * {usual} and {name} % 10 in ({', '.join(self._footnotes)})"
        if quantity_of(column) not in self._kind.largest_steps:
            # In a heavy tail, only a value that stands alone.
            condition += f" and {name} > 4 * lag({name}) over (order by {name})"
        yield RowRule(condition, column.name, "may end in the mark of the footnote under the table")

    def steps(self, column: Column) -> Iterator[RowRule]:
        """The few values on one side of a gap that only a slip of the unit explains."""
        if not (step := self._kind.largest_steps.get(quantity_of(column))):
            return
        name, series = f'"{column.name}"', self._series(_SERIES_OF_STEPS)
        for each, values in self._values(column, series, "x > 0"):
            values, usual = np.sort(values), float(np.median(values))
            for place in np.flatnonzero(values[1:] > step * values[:-1]).tolist():
                low, high, n_below = values[place], values[place + 1], place + 1
                # A fishery may close, so a low total must be just what a slip would give.
                is_slip = step < 100 or 1 / 1.6 < 1000 * low / usual < 1.6
                if 2 * n_below > len(values):
                    side = f"{name} >= {high}"
                elif 2 * n_below < len(values) and is_slip:
                    side = f"{name} > 0 and {name} <= {low}"
                else:
                    continue
                reason = f"is {step:g} times or more from the others, as if in another unit"
                yield RowRule(f"{series} = {each} and {side}", column.name, reason)

    def refuse_disagreeing_columns(self, rules: Sequence[RowRule]) -> None:
        for rule in rules:
            ((count, n_rows),) = self._connection.execute(
                f"""select count(*) filter ({rule.condition}), count("{rule.column}")
                from {KEPT_TABLE}"""
            ).fetchall()
            if count >= _MANY_ROWS and 2 * count > n_rows:
                raise LoadError(
                    f"{self._source.name}: in {count:,} of {n_rows:,} rows, {rule.column} "
                    f"{rule.reason}. Check their units, or leave out the column that is wrong with "
                    "--ignore-column HEADER."
                )

    def refuse_other_units(self, sections: Sequence[Section]) -> None:
        match = sections[0].match
        for column in self._kind.columns:
            name, is_said = column.name, column.name in (*match.units, *match.unit_positions)
            if not column.least_median or name not in match.positions or is_said:
                continue
            header = match.header[match.positions[name][0]].strip()
            query = f'select median("{name}") from {KEPT_TABLE} where "{name}" > 0'
            ((usual,),) = self._connection.execute(query).fetchall()
            if usual and usual < column.least_median and not states_unit(column, header):
                raise LoadError(
                    f'{self._source.name}: "{header}" gives no unit, and its usual value of '
                    f"{usual:g} is too small for {name}. Add the unit to its header, such as "
                    f"""hectares, or convert it: --column '{name} = "{header}" * FACTOR'."""
                )

    def refuse_misread_cv(self, sections: Sequence[Section]) -> None:
        """A CV is a share, unless its header says that it is in percent."""
        match = sections[0].match
        for name in match.positions.keys() & {"cv", "index_cv"}:
            query = f"select coalesce(max({name}), 0) from {KEPT_TABLE}"
            ((largest,),) = self._connection.execute(query).fetchall()
            header = match.header[match.positions[name][0]]
            # A spreadsheet stores a cell that shows 15% as 0.15.
            if name in match.units and 0 < largest < _LEAST_CV:
                raise LoadError(
                    f'{self._source.name}: column "{header}" seems to hold shares, and its header '
                    "says percent. Correct the header, or read it as it is: "
                    f"""--column '{name} = "{header}"'."""
                )
            if largest > _LARGEST_CV:
                raise LoadError(
                    f'{self._source.name}: column "{header}" reaches {largest:.0%}, and seems to '
                    "be in percent. Correct it, or convert it: "
                    f"""--column '{name} = "{header}" / 100'."""
                )

    def refuse_unnamed_species(self, read: Set[str]) -> None:
        """Saved as CSV, a merged cell leaves its other rows empty."""
        if (species := self._kind.species) not in read:
            return
        ((line, is_mixed),) = self._connection.execute(
            f"""select min(line) filter ({species} is null and {has_catch_sql(self._kind)}),
                min({species}) <> max({species})
            from {KEPT_TABLE}"""
        ).fetchall()
        if line and is_mixed:
            raise LoadError(
                f"{self._source.name}: has several species, and {self._source.place(line)} names "
                "none. Fill it in, or name the species of all such rows: --column "
                f"\"{species} = coalesce({species}, 'NAME')\"."
            )
