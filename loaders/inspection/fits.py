"""How well a file's columns fit a kind, and a guess at each that does not match by name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow.compute as pc

from loaders.inspection.columns import SeenColumn
from loaders.quoting import quote_name
from loaders.spec import Column, FileKind
from loaders.table.header_words import closing_unit
from loaders.table.headers import match_header
from loaders.units import Unit, quantity_of, unit_named, unit_of
from loaders.words import fold, folded

_NUMBERS = ("integer", "number")
_TYPES_TAKEN = {
    "integer": ("integer",),
    "number": _NUMBERS,
    "coordinate": _NUMBERS,
    "date": ("date", "timestamp"),
    "timestamp": ("date", "timestamp"),
    "text": ("text", "integer"),
}
# Words that make a header name another thing: a net's width is not a crab's.
_HARMLESS = folded(
    """start, starting, begin, début, mid, mean, avg, bottom, total, no, nr, num, number, code, id,
    dd, deg, of, the, de, du"""
)
_ROWS_COMPARED = 5_000


@dataclass(frozen=True)
class Guess:
    column: str
    expression: str
    headers: list[str]
    # The unit that the column takes, where the header states none. The factor is then a ?.
    unit: str = ""


@dataclass(frozen=True)
class Fit:
    kind: FileKind
    # The headers that each column is read from as the file stands.
    found: dict[str, list[str]]
    # What a load would lack: for each need, the columns of which one will do.
    missing: list[tuple[str, ...]]
    guesses: list[Guess]
    # Columns that are found, with values that they cannot have.
    impossible: list[str]
    # Of the rows, in the columns that are read. Read as tows, a file of crabs repeats itself.
    distinct_share: float

    @property
    def unguessed(self) -> list[tuple[str, ...]]:
        guessed = {guess.column for guess in self.guesses}
        return [need for need in self.missing if guessed.isdisjoint(need)]

    @property
    def score(self) -> float:
        is_complete = not self.missing and len(self.found) > 1
        guessed = {header for guess in self.guesses for header in guess.headers}
        guessed -= {header for headers in self.found.values() for header in headers}
        support = len(self.found) + 0.7 * len(guessed) + is_complete
        return support * self.distinct_share - 1.5 * (len(self.unguessed) + len(self.impossible))


def fit_of(kind: FileKind, header: Sequence[str], seen: list[SeenColumn]) -> Fit:
    match = match_header(kind, header)
    found = {name: [seen[at].name for at in places] for name, places in match.positions.items()}
    if kind.unpivot and match.wide:
        found[kind.unpivot.label] = found[kind.unpivot.value] = [seen[at].name for at in match.wide]
    needs = [(c.name,) for c in kind.columns if c.required or not c.nullable]
    missing = [need for need in (*needs, *kind.required_any) if not found.keys() & need]
    needed = {name for need in missing for name in need}
    quantities = {quantity_of(column) for column in kind.columns if column.name in found}
    left = [column for place, column in enumerate(seen) if place not in match.used]
    pairs = [
        (likeness, column, candidate)
        for column in kind.columns
        for candidate in (seen if column.type == "date" and column.name in needed else left)
        if (likeness := _likeness(column, candidate, column.name in needed))
    ]
    guesses: dict[str, Guess] = {}
    taken: list[SeenColumn] = []
    for _, column, candidate in sorted(pairs, key=lambda pair: -pair[0]):
        if quantity_of(column) not in quantities and candidate not in taken:
            guesses[column.name] = _guess(column, candidate)
            quantities.add(quantity_of(column))
            taken.append(candidate)
    left = [column for column in left if column not in taken]
    has_swept_area = any(column.name == "swept_area_m2" for column in kind.columns)
    if has_swept_area and "swept_area" not in quantities and (product := _swept_area(left)):
        guesses[product.column] = product
    impossible = [
        column.name
        for column in kind.columns
        for place in match.positions.get(column.name, ())[:1]
        if column.name not in match.units and _is_impossible(column, seen[place])
    ]
    in_order = [guesses[column.name] for column in kind.columns if column.name in guesses]
    read = [column for column in seen if column not in left]
    return Fit(kind, found, missing, in_order, impossible, _distinct_share(read))


def _is_impossible(column: Column, seen: SeenColumn) -> bool:
    """Most of its numbers are out of the column's range, as eastings are for a longitude."""
    if seen.type not in _NUMBERS or column.type not in ("integer", "number", "coordinate"):
        return False
    middle = pc.approximate_median(seen.data).as_py()
    is_low = column.minimum is not None and middle < column.minimum
    return is_low or (column.maximum is not None and middle > column.maximum)


def _distinct_share(read: list[SeenColumn]) -> float:
    rows = list(zip(*(column.data[:_ROWS_COMPARED].to_pylist() for column in read), strict=True))
    return len(set(rows)) / len(rows) if rows else 1.0


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return [fold(word) for word in re.findall(r"[^\W_]+", spaced)]


def _likeness(column: Column, candidate: SeenColumn, is_needed: bool) -> float:
    """From 0 to about 1. A column that the kind can do without must be a close match."""
    own, stated = unit_of(column), _stated_unit(column, candidate)
    if candidate.type not in _TYPES_TAKEN.get(column.type, ()) or candidate.is_constant:
        return 0
    if own and stated and own.dimension != stated.dimension:
        return 0
    words = set(_words(candidate.name)[: -1 if stated else None])
    # A file seldom has a second date or weight, so the type or the unit alone is a clue.
    is_telling = column.type in ("date", "timestamp") or (stated and stated.dimension == "mass")
    best = 0.1 if is_needed and is_telling else 0.0
    if is_needed and words and words < set(_words(column.name)) and not any(map(unit_named, words)):
        best = 0.2
    for name in (quantity_of(column), *column.aliases):
        wanted = {word for word in _words(name) if not (own and unit_named(word))}
        if wanted and wanted <= words and (is_needed or words - wanted <= _HARMLESS):
            best = max(best, len(wanted) / len(words) - 0.2 * bool(words - wanted - _HARMLESS))
    return best and max(best, 0.01) + 0.01 * (own is not None and own == stated)


def _stated_unit(column: Column, candidate: SeenColumn) -> Unit | None:
    return closing_unit(candidate.name) if unit_of(column) else None


def _guess(column: Column, candidate: SeenColumn) -> Guess:
    own, stated = unit_of(column), _stated_unit(column, candidate)
    if own and stated:
        return Guess(column.name, _converted(candidate, stated.size / own.size), [candidate.name])
    unit = own.name if own else column.name.partition("_")[2] if "_per_" in column.name else ""
    return Guess(
        column.name, quote_name(candidate.name) + (" * ?" if unit else ""), [candidate.name], unit
    )


def _converted(candidate: SeenColumn, factor: float) -> str:
    return quote_name(candidate.name) + ("" if factor == 1 else f" * {factor:.10g}")


def _swept_area(left: list[SeenColumn]) -> Guess | None:
    """Surveys often record the distance towed and the net's width, and not their product."""
    factors = {}
    for meanings in ({"distance"}, {"width", "spread", "wingspread", "ouverture"}):
        for candidate in left:
            unit = closing_unit(candidate.name)
            is_length = unit and unit.dimension == "length" and candidate.type in _NUMBERS
            if unit and is_length and meanings & set(_words(candidate.name)):
                factors[candidate.name] = _converted(candidate, unit.size)
                break
    return (
        Guess("swept_area_m2", " * ".join(factors.values()), list(factors))
        if len(factors) == 2
        else None
    )
