"""Finds a kind's columns in a header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from loaders import limits
from loaders.errors import LoadError
from loaders.spec import Column, FileKind
from loaders.table import header_words
from loaders.table.header_words import names_of
from loaders.units import Unit, quantity_of, unit_of
from loaders.words import fold

_DATE_PARTS = (("year", "annee", "an", "yr"), ("month", "mois"), ("day", "jour"))


def with_aliases(kind: FileKind, aliases: Mapping[str, Any]) -> FileKind:
    """The kind with a user's own headers (one or a list for each column), which are tried first."""
    names = [column.name for column in kind.columns]
    if unknown := [name for name in aliases if name not in names]:
        raise LoadError(
            f"The settings give a header for {unknown[0]}, which is not a column of {kind.name}. "
            f"Its columns are {', '.join(names)}."
        )

    def extended(column: Column) -> Column:
        extra = aliases.get(column.name, ())
        own = (extra,) if isinstance(extra, str) else tuple(extra)
        return replace(column, aliases=(*own, *names_of(column))) if own else column

    return replace(kind, columns=tuple(map(extended, kind.columns)))


@dataclass(frozen=True)
class HeaderMatch:
    """Where a kind's columns are in one row of a file."""

    header: Sequence[str]
    # One position for each column found, or three for a date in parts.
    positions: dict[str, tuple[int, ...]]
    # The columns to unpivot.
    wide: list[int]
    missing: list[str]
    repeated: list[str]
    # For each column whose header gives another unit than its own.
    units: dict[str, Unit] = field(default_factory=dict)
    # For each position in parts: where its minutes, seconds and hemisphere are.
    angle_parts: dict[str, dict[str, int]] = field(default_factory=dict)
    # For each column whose unit is on its row: where that is.
    unit_positions: dict[str, int] = field(default_factory=dict)

    @property
    def used(self) -> list[int]:
        """Every position that is read."""
        groups = [
            *self.positions.values(),
            *(parts.values() for parts in self.angle_parts.values()),
        ]
        places = {place for group in groups for place in group}
        return sorted({*places, *self.wide, *self.unit_positions.values()})

    @property
    def score(self) -> tuple[bool, int, int]:
        """Greater for a row that is more likely to be the header."""
        # Without any match, the widest row of words is the one to show in the error.
        words = 0 if self.positions else sum(cell[:1].isalpha() for cell in self.header)
        return not self.missing, len(self.positions), words

    def check(self, file_name: str, kind: FileKind) -> None:
        if len(self.header) > limits.COLUMNS:
            raise LoadError(
                f"{file_name}: has {len(self.header):,} columns, over the limit of "
                f"{limits.COLUMNS:,}. Remove those that are not needed."
            )
        if kind.is_probe:
            return
        if self.missing:
            found = ", ".join(" ".join(cell.split())[:40] for cell in self.header[:40] if cell)
            raise LoadError(
                f"{file_name}: does not look like a file of {kind.name}. Missing columns: "
                f"{'; '.join(self.missing)}. Found: {found or 'none'}. Check the kind of file, "
                "or give --separator or --encoding if they were misread. For another layout, "
                f"`opilio inspect {file_name}` drafts the --column flags that it needs."
            )
        if self.repeated:
            raise LoadError(
                f'{file_name}: has more than one column "{self.repeated[0]}". '
                "Rename or remove the one that should not be read."
            )


def match_header(kind: FileKind, header: Sequence[str], ignore: Sequence[str] = ()) -> HeaderMatch:
    """`ignore` holds headers that are not to be read."""
    ignored = set(map(fold, ignore))
    cells = ["" if fold(cell) in ignored else cell for cell in header]
    search = _Search(kind, list(map(header_words.without_repeated_unit, cells)))
    positions = search.run()
    missing = [
        _describe(column)
        for column in search.columns
        if column.name not in positions and (column.required or not column.nullable)
    ]
    missing += [" or ".join(group) for group in kind.required_any if not positions.keys() & group]
    wide, repeated = [], search.repeated
    if kind.unpivot:
        pattern = re.compile(kind.unpivot.headers, re.IGNORECASE)
        wide = [place for place, cell in enumerate(search.cells) if pattern.fullmatch(cell.strip())]
        labels = [header[place].strip().lower().replace(",", ".") for place in wide]
        repeated += [label for label in labels if labels.count(label) > 1]
        if not wide:
            missing.append(f"one for each {kind.unpivot.label}")
    if kind.is_probe:
        missing.append("any other")  # So that the search goes on, to the row that fits best.
    return HeaderMatch(header, positions, wide, missing, repeated, search.units, search.angle_parts)


def is_known(kind: FileKind, cell: str) -> bool:
    """Whether this header, by itself, is that of a column or of a part of one."""
    is_date_part = any(fold(cell) in names for names in _DATE_PARTS)
    is_part = any(
        (column.from_parts and is_date_part) or header_words.angle_part(column, cell)
        for column in kind.columns
    )
    return is_part or bool(match_header(kind, [cell]).positions)


class _Search:
    """Looks for each column by its names, then among the headers that are left, more loosely."""

    def __init__(self, kind: FileKind, cells: Sequence[str]) -> None:
        unpivoted = (kind.unpivot.label, kind.unpivot.value) if kind.unpivot else ()
        self.columns = [column for column in kind.columns if column.name not in unpivoted]
        self.cells = cells
        self.repeated: list[str] = []
        self.units: dict[str, Unit] = {}
        self.angle_parts: dict[str, dict[str, int]] = {}
        self._worded = [each for each in enumerate(cells) if any(map(str.isalpha, each[1]))]
        self._species = kind.species
        self._positions: dict[str, tuple[int, ...]] = {}

    def run(self) -> dict[str, tuple[int, ...]]:
        self._by_name()
        self._by_plainer_name()
        self._by_unit()
        for column in self.columns:
            if column.type == "coordinate" and column.name in self._positions:
                self._find_angle_parts(column)
        return self._positions

    def _left(self) -> list[tuple[int, str]]:
        taken = {place for places in self._positions.values() for place in places}
        return [(place, cell) for place, cell in self._worded if place not in taken]

    def _by_name(self) -> None:
        whole: dict[str, list[int]] = {}
        halves: dict[str, list[int]] = {}
        for position, cell in enumerate(self.cells):
            whole.setdefault(fold(cell), []).append(position)
            if "__" in cell:
                for half in {fold(half) for half in cell.split("__")}:
                    halves.setdefault(half, []).append(position)

        def find(names: Sequence[str]) -> tuple[int, ...]:
            for name in map(fold, names):
                if found := whole.get(name) or halves.get(name):
                    self.repeated.extend(self.cells[position] for position in found[1:])
                    return (found[0],)
            return ()

        for column in self.columns:
            found = find(names_of(column))
            if not found and column.name == self._species:
                found = find(header_words.SPECIES)
            if not found and column.from_parts:
                parts = tuple(position for names in _DATE_PARTS for position in find(names))
                found = parts if len(parts) == len(_DATE_PARTS) else ()
            if found:
                self._positions[column.name] = found

    def _by_plainer_name(self) -> None:
        plainer = [(place, header_words.plainer_forms(cell)) for place, cell in self._left()]
        for column in self.columns:
            if column.name not in self._positions:
                names, unit = header_words.folded_names(column), unit_of(column)
                alike = [(place, self.cells[place]) for place, forms in plainer if forms & names]
                self._take(column, [at for at, c in alike if not header_words.contradicts(c, unit)])
            if column.name not in self._positions and column.name == self._species:
                named = [at for at, cell in self._left() if header_words.names_species(cell)]
                self._take(column, named[:1])
            if column.name not in self._positions and column.type == "coordinate":
                parts = [(at, header_words.angle_part(column, cell)) for at, cell in self._left()]
                self._take(column, [place for place, part in parts if part == "degrees"])

    def _by_unit(self) -> None:
        """A header such as "width (cm)" goes to the column in that unit, or else is converted."""
        measured = [column for column in self.columns if unit_of(column)]
        for may_convert in (False, True):
            for column in measured:
                quantity = quantity_of(column)
                if any(quantity_of(c) == quantity and c.name in self._positions for c in measured):
                    continue
                for place, cell in self._left():
                    unit = header_words.stated_unit(column, cell)
                    if unit and (may_convert or unit == unit_of(column)):
                        self._positions[column.name] = (place,)
                        if unit != unit_of(column):
                            self.units[column.name] = unit
                        break

    def _take(self, column: Column, places: list[int]) -> None:
        if places:
            self._positions[column.name] = (places[0],)
            self.repeated.extend(self.cells[place] for place in places[1:])

    def _find_angle_parts(self, column: Column) -> None:
        (place,), left = self._positions[column.name], dict(self._left())
        named = {part: at for at in left if (part := header_words.angle_part(column, left[at]))}
        if "degrees" in named or "maximum" in named:
            return  # Those parts spell the position a second time, or are its bounds.
        own_minutes = f"{column.name}_minutes"
        taken = {*named.values(), *self._positions.get(own_minutes, ())}
        for beside in range(place + 1, min(place + 4, len(self.cells))):
            if beside in left and (part := header_words.bare_angle_part(left[beside])):
                named.setdefault(part, beside)
            elif beside not in taken:
                break
        if named:
            if own_minutes in self._positions:
                named["minutes"] = self._positions.pop(own_minutes)[0]
            self.angle_parts[column.name] = named


def looks_like_data(cells: Sequence[str], header: Sequence[str]) -> bool:
    """Tells a row that was sorted above the header from a title."""
    numbers = sum(cell.strip().lstrip("-")[:1].isdigit() for cell in cells)
    return len(cells) == len(header) and numbers >= max(2, len(header) / 4)


def _describe(column: Column) -> str:
    others = [alias for alias in column.aliases if alias != column.name][:2]
    if column.from_parts:
        others = ["year, month and day"]
    return f"{column.name} (or {', '.join(others)})" if others else column.name
