"""Pairs the rows of a load with the earlier rows that are the same records."""

from collections.abc import Sequence
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from loaders.spec import FileKind
from warehouse.loading.species import species_sql

# Temporary tables. The first has a row for each row of either side, by its rowid in `raw`.
ROWS, PAIRS = "compared_rows", "paired_rows"
IS_UNPAIRED = f"id not in (select old_id from {PAIRS} union all select new_id from {PAIRS})"


@dataclass(frozen=True)
class Pairing:
    connection: DuckDBPyConnection
    kind: FileKind
    load_id: int
    # SQL for the earlier rows that the load is compared with.
    is_earlier: str
    assessed: Sequence[str] = ()

    def run(self) -> None:
        """Fills ROWS and PAIRS. Rows that are alike in every column are paired first."""
        kind, merging = self.kind, self.kind.merging
        assert merging
        species = merging.species or species_sql(kind, self.assessed)
        looser = [each for each in (*merging.resemblances, merging.before_landing) if each]
        shared = self._shared(*merging.identities, *looser, [kind.species or "1"])
        # A file with no column for the species may be of any, unless the settings name one.
        loose_species = species if self.assessed or (kind.species or "1") in shared else "''"
        steps = [
            [f'"{column.name}"' for column in kind.columns],
            *([species, *(p for p in each if p in shared)] for each in merging.identities),
            *([loose_species, *(p for p in each if p in shared)] for each in looser),
        ]
        keys = ", ".join(f"hash({', '.join(step)}) as key_{n}" for n, step in enumerate(steps))
        self.connection.execute(
            f"""create or replace temp table {ROWS} as
            select rowid as id, load_id = {self.load_id} as is_new, load_id, line, {keys},
                hash({merging.identities[0][0]}) as vessel, hash({loose_species}) as species,
                ({merging.landing_day or "null"})::date as landing_day,
                ({merging.catch_day})::date as catch_day,
                {"landing_date is not null" if merging.before_landing else "true"} as is_landed
            from raw.{kind.table} where load_id = {self.load_id} or {self.is_earlier};
            create or replace temp table {PAIRS} (old_id bigint, new_id bigint, is_same boolean)"""
        )
        conditions = [
            *["true"] * (1 + len(merging.identities)),
            *[is_within_file("catch_day")] * len(merging.resemblances),
            *["is_new = is_landed"] * bool(merging.before_landing),
        ]
        for number, condition in enumerate(conditions):
            self._pair(number, condition)

    def _shared(self, *identities: Sequence[str]) -> set[str]:
        """The parts for which both sides have some value."""
        parts = list({part for identity in identities for part in identity})
        sides = self.connection.execute(
            f"""select {", ".join(f"count({part})" for part in parts)} from raw.{self.kind.table}
            where load_id = {self.load_id} or {self.is_earlier} group by load_id = {self.load_id}"""
        ).fetchall()
        return {part for part, *counts in zip(parts, *sides, strict=True) if all(counts)}

    def _pair(self, number: int, condition: str) -> None:
        self.connection.execute(
            f"""insert into {PAIRS}
            select min(id) filter (not is_new), min(id) filter (is_new), {number == 0}
            from (
                select id, is_new, key_{number} as key,
                    row_number() over (partition by is_new, key order by load_id, line) as place
                from {ROWS} where {IS_UNPAIRED} and {condition}
            ) group by key, place having count(*) = 2"""
        )


def is_within_file(day: str) -> str:
    """A condition on ROWS."""
    limits = (f"(select {end}({day}) from {ROWS} where is_new)" for end in ("min", "max"))
    return f"{day} between {' and '.join(limits)}"
