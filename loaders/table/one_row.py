"""Holds a file to what its kind says that one row is."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from loaders.errors import LoadError
from loaders.labels import label_key
from loaders.roles import is_additive, is_amount
from loaders.spec import (
    HAS_NUMBER,
    IS_NO_LOSS,
    IS_NOTE,
    KEPT_TABLE,
    REJECTED_TABLE,
    FileKind,
    OneRow,
    ReadOptions,
)
from loaders.table import staged
from loaders.table.sections import Section
from loaders.table.source import Source
from loaders.words import fold

_WHOLE = "^(all|(grand|sub|sous)?tota(l|ux)|both|combined|tous|toutes|ensemble)(sexes|fleets|)$"
# Such a column numbers or describes records, and does not split one.
_OF_A_RECORD = re.compile(
    "string|line|ligne|haul|set|tow|trait|trap|pot|buoy|filiere|rep|time|heure|date|site|station|"
    "comment|remar|note|depth|prof|bait|id$|no$|number|num"
)
_MOST_CLASSES = 8
_GROUPS_EXAMINED = 200


def check_rows(
    connection: DuckDBPyConnection,
    kind: FileKind,
    source: Source,
    sections: Sequence[Section],
    options: ReadOptions,
) -> None:
    if kind.one_row is None or options.plain:
        return
    rows = _Rows(connection, kind, kind.one_row, source)
    rows.set_wholes_aside(options)
    if options.may_refuse:
        rows.refuse_shared_keys(sections, options)
        rows.refuse_repeated_wholes()
        rows.refuse_losses()
        rows.refuse_missing_parts()


class _Rows:
    def __init__(
        self, connection: DuckDBPyConnection, kind: FileKind, rule: OneRow, source: Source
    ) -> None:
        self._connection, self._kind, self._rule, self._source = connection, kind, rule, source
        self._key = ", ".join([*rule.key, *filter(None, (kind.label, kind.species))])
        self._rows = f"(from {KEPT_TABLE} where {rule.where})"
        self._amounts = list(kind.caught) or [c.name for c in kind.columns if is_additive(c)]
        # Only the parts that the file has.
        self._parts = [
            part
            for part in rule.parts
            if not rule.may_repeat and self._fetch(f"from {self._rows} where {part} <> '' limit 1")
        ]

    def set_wholes_aside(self, options: ReadOptions) -> None:
        """A row for "all" beside the rows that it sums."""
        if not self._parts:
            return
        named = [f"regexp_matches({label_key(part)}, '{_WHOLE}')" for part in self._parts]
        flags, is_named = [f"coalesce({each}, true)" for each in named], " or ".join(named)
        is_whole = " or ".join(f"({flag} and not bool_and({flag}) over alike)" for flag in flags)
        amount = 'coalesce("' + '", "'.join(self._amounts) + '")'
        # With two kinds of part, the sums of each count the whole again.
        groups = self._fetch(
            f"""select list(line order by line) filter (is_whole), min(name) filter (is_whole),
                sum(amount) filter (is_whole) as wholes, sum(amount) filter (not is_whole) as parts,
                wholes = parts or abs(wholes / parts - greatest(1, round(wholes / parts))) < 0.02,
                wholes < parts and not bool_or(is_whole and is_named is true)
            from (
                select *, {is_whole} as is_whole, {amount} as amount, ({is_named}) as is_named,
                    concat_ws(' ', {", ".join(self._parts)}) as name
                from {self._rows} window alike as (partition by {self._key})
            ) group by {self._key} having bool_or(is_whole) order by 1"""
        )
        totals = []
        # A row with no name for its part, and too small to be the sum, is the rest.
        for lines, name, _, _, adds_up, is_rest in groups:
            if adds_up:
                reason = f'"{name or "no " + self._parts[0]}" is a total, not a record'
                totals += [(line, None, None, reason) for line in lines]
            elif options.may_refuse and not is_rest:
                raise self._refusal(
                    f"{self._source.place(lines[0])} is of no single {' or '.join(self._parts)}, "
                    "and is not the sum of the rows that are. Keep either it or them, in the file "
                    "or with --query; if it is a part of its own, give it a name."
                )
        if totals:
            staged.set_aside(self._connection, totals)
            staged.narrow(self._connection, f"line not in {[line for line, *_ in totals]}")

    def refuse_shared_keys(self, sections: Sequence[Section], options: ReadOptions) -> None:
        rule, ignored = self._rule, set(map(fold, options.ignore))
        if rule.may_repeat and not (self._source.is_small and any(s.unread for s in sections)):
            return
        found = self._fetch(
            f"""select list(line order by line), sum(count(*)) over ()
            from {self._rows} group by {", ".join([self._key, *rule.parts])}
            having count(*) > 1 order by min(line) limit {_GROUPS_EXAMINED}"""
        )
        if not found:
            return
        groups = [lines for lines, _ in found]
        telling = {
            header: n_values
            for header, n_values in _telling_columns(sections, groups).items()
            if fold(header) not in ignored
        }
        if rule.may_repeat:
            ((n_rows,),) = self._fetch(f"select count(*) from {self._rows}")
            telling = {
                header: n_values
                for header, n_values in telling.items()
                if n_values <= _MOST_CLASSES and not _OF_A_RECORD.search(fold(header))
            }
            if not telling or 2 * found[0][1] <= n_rows:
                return
        header = min(telling, key=telling.__getitem__, default=None)
        first, second = map(self._source.place, groups[0][:2])
        raise self._refusal(
            f"one row is one {rule.meaning}, but {first} and {second} are of the same one"
            + (f', and column "{header}" tells them apart. ' if header else ". ")
            + self._remedy(header)
        )

    def _remedy(self, header: str | None) -> str:
        name, rule = header or "HEADER", self._rule
        if rule.may_repeat:
            return (
                "If its traps or swept area are repeated on each such row, sum the rows with "
                f'--query. If each is a record of its own, pass --ignore-column "{name}".'
            )
        labels = ("survey", "stock", "category", "series", "index_name", "area")
        own = [c.name for c in self._kind.columns if c.name in labels]
        ways = []
        if own:
            ways.append(f"""to make it the {" or ".join(own)}, pass --column 'NAME = "{name}"'""")
        if rule.parts:
            ways.append(f"""if the rows are parts that add up, pass --column 'part = "{name}"'""")
        ways.append("keep or sum the right rows, in the file or with --query")
        text = "; or ".join(ways)
        return f"{text[0].upper()}{text[1:]}."

    def refuse_repeated_wholes(self) -> None:
        """The amount of the whole, written on each of its parts."""
        for name in self._amounts if self._parts else ():
            ((n_groups, n_same, largest, line),) = self._fetch(
                f"""select count(*), count_if(is_same), max(amount), min(line) filter (is_same)
                from (
                    select min("{name}") = max("{name}") as is_same, max("{name}") as amount,
                        min(line) as line
                    from {self._rows} group by {self._key} having count("{name}") > 1 and amount > 0
                )"""
            )
            # A few small counts are often alike by chance.
            if n_groups and n_same >= 0.9 * n_groups and (n_same >= 5 or largest >= 20):
                raise self._refusal(
                    f"{name} is the same for each {' and '.join(self._parts)} of a "
                    f"{self._rule.meaning}, as on {self._source.place(line)}, so it may be the "
                    "whole, repeated. Keep it once, or sum the rows, in the file or with --query."
                )

    def refuse_losses(self) -> None:
        """Without one of its rows, what is left of a sum would pass for the whole."""
        is_summed = self._fetch(f"from {KEPT_TABLE} where {self._rule.is_summed} limit 1")
        amounts = ["", *(column.name for column in self._kind.columns if is_amount(column))]
        staged.add_row_texts(self._connection, self._source)
        for line, reason, is_part_of_year in self._fetch(
            f"""select line, reason, column_name = 'year'
                and regexp_full_match(value, '[12][0-9]{{3}}([.,][0-9]+|[- ]?[QT][1-4])') as is_part
            from {REJECTED_TABLE}
            where is_part or {bool(is_summed)} and not {IS_NO_LOSS} and not {IS_NOTE}
                and (column_name in {amounts} and value <> '' or {HAS_NUMBER})
            order by line limit 1"""
        ):
            where = f"on {self._source.place(line)}, {reason}"
            raise self._refusal(
                f"{where}, but a part of a year, and one row is one {self._rule.meaning}. Sum each "
                "year's rows, in the file or with --query."
                if is_part_of_year
                else f"{where}. Without that row the others would pass for the whole. Correct it."
            )

    def refuse_missing_parts(self) -> None:
        """A year that lacks a fleet or a month that every other year has."""
        series = ", ".join(["0", *(each for each in self._key.split(", ") if each != "year")])
        for part in self._parts if self._rule.is_summed != "false" else ():
            for year, name in self._fetch(
                f"""with parts as (
                    select distinct hash({series}) as series, year, {part} as name
                    from {self._rows} where {part} is not null
                ), years as (
                    select series, list(distinct year) as every from parts
                    group by all having count(*) > count(distinct year)
                )
                select list_filter(every, y -> y not in own)[1] as lacking, name
                from (select series, name, list(year) as own from parts group by all)
                join years using (series)
                where len(own) = len(every) - 1 order by all limit 1"""
            ):
                raise self._refusal(
                    f'{year} has no row for {part} "{name}", which every other year has, so its '
                    "sum may be only a part. Add that row: with 0, or with no amount if unknown."
                )

    def _fetch(self, query: str) -> list[tuple[Any, ...]]:
        return self._connection.execute(query).fetchall()

    def _refusal(self, cause: str) -> LoadError:
        return LoadError(f"{self._source.name}: {cause}")


def _telling_columns(sections: Sequence[Section], groups: list[list[int]]) -> dict[str, int]:
    """The unread columns that differ within nearly every group, and how many values each has."""
    lines = np.concatenate(groups)
    cells: defaultdict[str, dict[int, str]] = defaultdict(dict)
    for section in sections:
        for block in section.blocks(list(section.unread)) if section.unread else ():
            rows = np.flatnonzero(np.isin(block.lines, lines))
            for place, header in section.unread.items() if len(rows) else ():
                texts = block.fields[place].take(rows).to_pylist()
                cells[header].update(zip(block.lines[rows].tolist(), texts, strict=True))
    return {
        header: len(set(texts.values()))
        for header, texts in cells.items()
        if sum(len({*map(texts.get, group)}) > 1 for group in groups) >= 0.9 * len(groups)
    }
