"""One pass over a source, which fills the staged tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from loaders.roles import identifies, is_additive, is_lenient
from loaders.spec import KEPT_TABLE, FileKind
from loaders.table import staged
from loaders.table.cells import Remark
from loaders.table.conventions import Conventions
from loaders.table.convert import Converted, convert
from loaders.table.fields import Fields, gather
from loaders.table.sections import Section
from loaders.table.soak_zones import on_one_clock
from loaders.table.source import Lines, Source, TextBlock
from loaders.table.total_rows import EarlierSums, Labels, total_rows
from loaders.words import counted


class OnePass:
    def __init__(
        self,
        connection: DuckDBPyConnection,
        kind: FileKind,
        source: Source,
        conventions: Conventions,
        plain: bool,
    ) -> None:
        self._connection, self._kind, self._source, self._plain = connection, kind, source, plain
        self.conventions = conventions
        self.rows_read = 0
        self._lenient = {column.name for column in kind.columns if is_lenient(kind, column)}
        self._remarks: dict[tuple[str, str], Remark] = {}
        self._doubtful_totals: list[tuple[int, str]] = []
        self._sums = EarlierSums()

    def run(self, sections: Sequence[Section]) -> "OnePass":
        staged.create_tables(self._connection, self._kind)
        with staged.KeptRows(self._connection, self._source.name) as kept:
            for section in sections:
                self._read(section, kept)
            kept.finish()
        staged.apply_rules(self._connection, self._kind.row_rules)
        return self

    def warnings(self) -> Iterator[str]:
        """To be asked for once no more rows will be set aside."""
        place = self._source.place
        emptied = self._connection.execute(
            f"""select column_name, count(*), min(line), arg_min(reason, line) from {staged.EMPTIED}
            where line in (select line from {KEPT_TABLE}) group by all order by min(line), 1"""
        ).fetchall()
        for name, count, line, reason in emptied:
            yield (
                f"Column {name} was left empty in {count:,} of the rows kept, because its value "
                f"cannot be used; the first is on {place(line)}: {reason}."
            )
        for (name, action), remark in self._remarks.items():
            yield (
                f"In column {name}, {action} {counted(remark.count, 'value')}; the first is "
                f'"{remark.first_text}" on {place(remark.first_line)}.'
            )
        for line, label in self._doubtful_totals[:1]:
            if not self._connection.execute(f"from {KEPT_TABLE} where line = {line}").fetchall():
                continue
            yield (
                f'"{label}" on {place(line)} may mark a total, but its row is not the sum of those '
                "beside it, and was read like any other. If it is a total, remove it."
            )

    def _read(self, section: Section, kept: staged.KeptRows) -> None:
        self._sums = EarlierSums()
        others = section.unread if section.source.is_small else ()
        for block in section.blocks(sorted({*section.match.used, *others}) or [0]):
            faulty = [(int(line), section.fault) for line in block.lines] if section.fault else []
            rejections = [(line, None, None, why) for line, why in [*block.malformed, *faulty]]
            staged.set_aside(self._connection, rejections)
            self.rows_read += len(rejections)
            if len(block.lines) and not section.fault:
                kept.add(self._convert(section, block))

    def _convert(self, section: Section, block: TextBlock) -> pa.Table:
        """The rows to keep. The others are set aside."""
        lines, fields = gather(self._kind, section.match, block)
        self.rows_read += len(lines)
        results = {
            name: convert(column, field, lines, self.conventions, section.match.units.get(name))
            for name, (column, field) in fields.items()
        }
        keep = np.ones(len(lines), bool)
        rejections: list[staged.Rejection] = []
        for row, label in self._totals(section, block, lines, fields, results).items():
            rejections.append((int(lines[row]), None, label, f'"{label}" is a total, not a record'))
            keep[row] = False
        values = {name: result.compact_values for name, result in results.items()}
        # Lenient columns come last, so that they count only the rows that are kept.
        for name in sorted(results, key=self._lenient.__contains__):
            result = results[name]
            self._note(name, result.remarks)
            rows = result.bad_rows[keep[result.bad_rows]]
            if name not in self._lenient:
                rejections += [(int(lines[row]), name, *result.fault(row)) for row in rows.tolist()]
                keep[rows] = False
            elif len(rows):
                self._note_emptied(name, lines[rows], fields[name][1], rows, result)
                # Without its minutes, a position would be up to a degree out.
                if (
                    name.endswith("_minutes")
                    and (degrees := name.removesuffix("_minutes")) in values
                ):
                    is_bad = np.isin(np.arange(len(lines)), rows)
                    values[degrees] = pc.if_else(is_bad, None, values[degrees])
        if not self._plain:
            values |= on_one_clock(self._source, lines, fields, values)
        table = pa.table({"line": lines} | values)
        if not rejections:
            return table
        rejections.sort(key=lambda rejection: rejection[0])
        staged.set_aside(self._connection, rejections, block)
        staged.add_cells(self._connection, table.filter(~keep))
        return table.filter(keep)

    def _totals(
        self,
        section: Section,
        block: TextBlock,
        lines: Lines,
        fields: Fields,
        results: dict[str, Converted],
    ) -> dict[int, str]:
        """The label of each row that is a total."""
        if self._plain:
            return {}
        labels = [
            Labels(field, column.type != "text" or identifies(self._kind, column))
            for name, (column, field) in fields.items()
            # "Total" is a fair name for a category of catch, or for the series of a whole stock.
            if name not in ("category", "stock")
            and (column.type == "text" or len(results[name].bad_rows))
        ]
        if len(lines) == len(block.lines):
            labels += [
                Labels(block.fields[at], False) for at in section.unread if at in block.fields
            ]
        amounts = [results[name].values for name in fields if is_additive(fields[name][0])]
        found = list(total_rows(labels, amounts, self._sums))
        totals = {row: label for row, label, is_sure in found if is_sure}
        self._sums = self._sums.after(amounts, list(totals))
        self._doubtful_totals += [
            (int(lines[row]), label)
            for row, label, _ in found
            if row not in totals and len(label.split()) < 3 and not section.match.wide
            if not any(row in result.bad_rows for result in results.values())
        ][:1]
        return totals

    def _note(self, name: str, remarks: list[Remark]) -> None:
        for remark in remarks:
            first = self._remarks.get((name, remark.action), replace(remark, count=0))
            self._remarks[name, remark.action] = replace(first, count=first.count + remark.count)

    def _note_emptied(
        self, name: str, lines: Lines, field: pa.DictionaryArray, rows: Lines, result: Converted
    ) -> None:
        codes = field.indices.to_numpy()[rows]
        _, firsts, which = np.unique(codes, return_index=True, return_inverse=True)
        reasons = pa.array([result.fault(row)[1] for row in rows[firsts].tolist()]).take(which)
        table = {"line": lines, "column_name": pa.repeat(name, len(lines)), "reason": reasons}
        staged.append(self._connection, staged.EMPTIED, pa.table(table))
