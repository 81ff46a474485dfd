"""Keeps a file of one species from replacing the rows of another."""

import json
from collections import defaultdict
from collections.abc import Sequence

from duckdb import DuckDBPyConnection

from loaders.labels import label_key
from loaders.spec import FileKind
from loaders.words import fold, listed
from warehouse.errors import OpilioError
from warehouse.loading.arrival import Arrival
from warehouse.loading.seasons import Part, season_sql
from warehouse.settings import Settings
from warehouse.store.tables import fetch_value, quote_text

# What `species_sql` gives for the assessed species, and for a row that names none.
ASSESSED = ""


def assessed_names(kind: FileKind, settings: Settings) -> tuple[str, ...]:
    names = []
    for path in kind.assessed_species:
        value = settings.value(path)
        names += [str(name) for name in (value if isinstance(value, list) else [value]) if name]
    return tuple(names)


def species_sql(kind: FileKind, assessed: Sequence[str]) -> str:
    """One text for each species, however it is written."""
    if kind.species is None:
        return quote_text(ASSESSED)
    name = label_key(kind.species)
    names = ", ".join(["''", *(label_key(quote_text(each)) for each in assessed)])
    return f"if({kind.species} is null or {name} in ({names}), {quote_text(ASSESSED)}, {name})"


class SpeciesOverlap:
    """The species of a new file, and of the parts that are loaded for its seasons."""

    def __init__(self, connection: DuckDBPyConnection, arrival: Arrival, parts: list[Part]) -> None:
        self._connection, self._arrival = connection, arrival
        self._species: dict[tuple[int, str], set[str]] = defaultdict(set)
        kind = arrival.kind
        if kind.species and parts:
            rows = connection.execute(
                f"""select distinct load_id, in_season, {species_sql(kind, arrival.assessed)}
                from (
                    select distinct load_id, {season_sql(kind)} as in_season, {kind.species}
                    from raw.{kind.table} where list_contains(?, load_id)
                )""",
                [[arrival.load_id, *{part.load_id for part in parts}]],
            ).fetchall()
            for load_id, season, species in rows:
                self._species[load_id, season].add(species)

    def _of(self, part: Part) -> tuple[set[str], set[str]]:
        """The part's, and the file's for the same season."""
        new = self._species[self._arrival.load_id, part.season]
        return self._species[part.load_id, part.season], new

    def is_unrelated(self, part: Part) -> bool:
        """Whether the part holds other species alone."""
        self._refuse_pooling(part)
        old, new = self._of(part)
        if not old or old & new:
            return False
        if not self._is_unknown(part) or self._arrival.on_overlap == "add":
            return True
        if self._arrival.on_overlap == "replace":
            return False
        raise OpilioError(
            f"{self._where(part)}, and only one of the two files names its species "
            f"({listed(sorted((old | new) - {ASSESSED}))}). Nothing was loaded. Pass --replace if "
            "this file takes its place, or --add if it is of another species."
        )

    def refuse_loss(self, part: Part) -> None:
        old, new = self._of(part)
        if (lost := old - new) and not self._is_unknown(part):
            names = listed([name or "the assessed species" for name in sorted(lost)])
            raise OpilioError(
                f"{self._where(part)}, with rows of a species that this file lacks ({names}). "
                "Nothing was loaded. Load a file that has every species, or run `opilio unload "
                f"{part.load_id}` and load from that file only the species to keep."
            )

    def _is_unknown(self, part: Part) -> bool:
        """With no assessed species in the settings, one that is not named could be any."""
        old, new = self._of(part)
        is_unnamed = {ASSESSED} in (old, new) and len(old) == len(new) == 1
        return is_unnamed and not self._arrival.assessed

    def _refuse_pooling(self, part: Part) -> None:
        """A kind with no column for it can hold one species."""
        if not (new := self._arrival.unread_species):
            return
        query = "select layout from meta.loads where load_id = ?"
        old = json.loads(fetch_value(self._connection, query, part.load_id)).get("species", new)
        if fold(old) != fold(new):
            raise OpilioError(
                f"{self._where(part)} for species {old}, and this file is of {new}. Nothing was "
                "loaded. Give each species its own workspace, or pass --ignore-column with the "
                "header of the species if they are the same."
            )

    def _where(self, part: Part) -> str:
        return f"{self._arrival.file_name}: {part.description} already holds {part.season_label}"
