"""Looks through the columns that a kind does not read, for any that bears on those it does."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from loaders.errors import LoadError
from loaders.roles import SAMPLING_WORDS, is_sampling_factor
from loaders.spec import MISSING_MARKERS, Column, FileKind, ReadOptions
from loaders.table import header_words
from loaders.table.headers import HeaderMatch
from loaders.table.source import Source, TextBlock
from loaders.units import UNITS, Unit, unit_named, unit_of
from loaders.words import fold, folded, listed

_FACTOR = re.compile(
    "subsampl|sousechant|raising|expansion|multiplier|"
    "(?=.*(sampl|echant))(?=.*(factor|facteur|fraction|ratio(?!n)|rate|taux|proportion|percent|pct))"
)
_UNIT_IN_TITLE = re.compile(r"(?i)\b(?:in|en) +(\w+)|\((\w+)\)")
_UNIT = re.compile(r"(.*?)(?:unit[es]{0,2}|uom)(?:ofmeasure(?:ment)?|demesure|of|de|du)?(.*)")
_DIMENSION_WORDS = folded("weight, wt, mass, poids, length, size, taille, measure, measurement")
# On a row that stands for one animal, these make it stand for several.
_FREQUENCIES = folded(
    "frequency, freq, fréquence, count, number of crabs, n crabs, effectif, nombre de crabes"
)
_UNIT_CODES = {"k": UNITS["kg"], "p": UNITS["lb"]}
_BLANKS = {"", "-", *(marker.lower() for marker in MISSING_MARKERS)}
_ONE = re.compile(r"1([.,]0*)?|100 ?%")
_MINUTES = re.compile(r"[0-5]?[0-9]([.,][0-9]+)?")
_MOST_VALUES = 200


def unit_in_cell(text: str) -> Unit | None:
    """The unit that a column of units names."""
    return unit_named(text) or _UNIT_CODES.get(text.strip().lower())


def is_blank(text: str) -> bool:
    return text.strip().lower() in _BLANKS


class UnreadColumns:
    """Reads such a column where its meaning is plain, and otherwise refuses the file."""

    def __init__(
        self, source: Source, kind: FileKind, match: HeaderMatch, options: ReadOptions
    ) -> None:
        self._source, self._kind, self._options = source, kind, options
        self.match = match
        self.warnings: list[str] = []
        self.layout: dict[str, str] = {}
        self._read = {c.name: c for c in kind.columns if c.name in match.positions}
        self._values: dict[int, set[str]] = defaultdict(set)
        ignored = set(map(fold, options.ignore))
        self._names = {
            place: header.strip() or f"column {place + 1}"
            for place, header in enumerate(match.header)
            if place not in match.used
        }
        self._open = [place for place, name in self._names.items() if fold(name) not in ignored]

    def wanted(self) -> list[int]:
        """The positions whose values `examine` needs."""
        places = [
            place
            for place in self._names
            if self._source.is_small or self._is_suspect(self.match.header[place])
        ]
        places += [place - 1 for place in places if place and not self.match.header[place].strip()]
        return sorted(set(places))

    def examine(self, blocks: Iterable[TextBlock]) -> None:
        for block in blocks:
            for place, field in block.fields.items():
                if len(self._values[place]) < _MOST_VALUES:
                    texts = field.dictionary[:_MOST_VALUES].to_pylist()
                    self._values[place] |= {text.strip() for text in texts if not is_blank(text)}
        if self._options.plain:
            return
        for place in self._open:
            if values := sorted(self._values[place]):
                self._take_units(place, values)
                self._take_unnamed_minutes(place, values)
                self._check_species(place, values)
                self._check_factor(place, values)
        self._check_header_units()
        self._check_titles()

    @property
    def unread(self) -> dict[int, str]:
        """By position. One with no header counts only if it is known to hold something."""
        return {
            place: name
            for place, name in self._names.items()
            if place not in (*self.match.used, *self._source.mapped_from)
            and (self.match.header[place].strip() or self._values[place])
        }

    def _is_suspect(self, header: str) -> bool:
        name = fold(header)
        is_listed = name in SAMPLING_WORDS | _FREQUENCIES or "__" in header
        is_like = _UNIT.fullmatch(name) or _FACTOR.search(name)
        return bool(is_listed or is_like or header_words.names_species(header))

    def _is_headed(self, place: int, names: frozenset[str]) -> bool:
        header = self.match.header[place]
        return any(fold(part) in names for part in (header, *header.split("__")))

    def _take_units(self, place: int, values: list[str]) -> None:
        header = self.match.header[place]
        said = _UNIT.fullmatch(fold(header))
        subject = said[1] + said[2] if said else ""
        measured = [column for column in self._read.values() if unit_of(column)]
        named = [c for c in measured if subject in header_words.stems(c)]
        if said and (named or not subject or subject in _DIMENSION_WORDS):
            units = {unit for unit in map(unit_in_cell, values) if unit}
            if not units and (
                named or (measured and (subject or fold(header) not in ("unit", "unite")))
            ):
                self._refuse(place, f"gives units that are not known ({listed(values)})")
        elif subject and any(subject in fold(self._names[at]) for at in self._names if at != place):
            return  # They are those of a column that is not read either.
        elif all(map(unit_named, values)) and any(len(value) > 1 for value in values):
            units = {unit for unit in map(unit_named, values) if unit}
        else:
            return
        dimensions = {unit.dimension for unit in units}
        targets = named or [c for c in measured if _dimension(c) in dimensions]
        own = {self.match.units.get(column.name, unit_of(column)) for column in targets}
        # Beside a catch in kg and in lb, it only tells which of them was recorded.
        if not targets or (len(own) > 1 and units <= own):
            return
        is_plain = bool(named) or (bool(said) and len(own) == 1 and not self._has_rival(place))
        if is_plain or (units == own and len(values) == 1):
            positions = self.match.unit_positions | {column.name: place for column in targets}
            self.match = replace(self.match, unit_positions=positions)
        elif units != own:
            names = " or ".join(column.name for column in targets)
            self._refuse(place, f"holds units ({listed(values)}) that may be those of {names}")

    def _has_rival(self, place: int) -> bool:
        """Whether the units stand beside other numbers, to which they may belong."""
        if place - 1 in self.match.used:
            return False
        near = [at for at in (place - 1, place + 1) if at in self._names]
        return any(not self._values[at] or min(self._values[at])[0].isdigit() for at in near)

    def _take_unnamed_minutes(self, place: int, values: list[str]) -> None:
        """One header over two columns: whole degrees, then minutes."""
        if self.match.header[place].strip() or not all(map(_MINUTES.fullmatch, values)):
            return
        for name, column in self._read.items():
            is_before = column.type == "coordinate" and self.match.positions[name] == (place - 1,)
            is_whole = all(re.fullmatch(r"-?[0-9]{1,3}", text) for text in self._values[place - 1])
            if is_before and is_whole and name not in self.match.angle_parts:
                parts = self.match.angle_parts | {name: {"minutes": place}}
                self.match = replace(self.match, angle_parts=parts)
                self.warnings.append(f"The column after {name} was read as its minutes.")

    def _check_species(self, place: int, values: list[str]) -> None:
        is_read = any("species" in name for name in self._read)
        if is_read or not header_words.names_species(self.match.header[place]):
            return
        if len(set(map(fold, values))) > 1:
            self._refuse(place, f"holds several species ({listed(values)}), which would be pooled")
        else:
            self.layout.setdefault("species", values[0])

    def _check_factor(self, place: int, values: list[str]) -> None:
        takes_factor = any(column.name == "sampling_factor" for column in self._kind.columns)
        is_factor = self._is_headed(place, SAMPLING_WORDS) or (
            takes_factor and self._kind.row_id and self._is_headed(place, _FREQUENCIES)
        )
        is_factor = is_factor or bool(_FACTOR.search(fold(self.match.header[place])))
        has_one = any(map(is_sampling_factor, self._read.values()))
        others = [value for value in values if value[0].isdigit() and not _ONE.fullmatch(value)]
        if is_factor and others and not has_one:
            self._refuse(place, f"raises each row by a factor ({listed(others, 3)})")

    def _check_header_units(self) -> None:
        for name, unit in self.match.units.items():
            own = unit_of(self._read[name])
            assert own is not None
            self.warnings.append(
                f'"{self._header(name)}" was converted from {unit.name} to {own.name}.'
            )
            for other in self._without_stated_unit(own):
                self._refuse_unless_mapped(
                    f'"{self._header(name)}" is in {unit.name}, and "{self._header(other)}", which '
                    f"would be read in {own.name}, does not say. Add its unit to its header."
                )

    def _check_titles(self) -> None:
        for title in self._source.titles:
            for unit in filter(
                None, (unit_named(a or b) for a, b in _UNIT_IN_TITLE.findall(title))
            ):
                for own in UNITS.values():
                    is_rival = own.dimension == unit.dimension and own != unit
                    for name in self._without_stated_unit(own) if is_rival else ():
                        doubt = (
                            f"The title '{title[:60]}' speaks of {unit.name}, but "
                            f'"{self._header(name)}" is read in {own.name}. Add its unit to its '
                            "header, or give it with --column."
                        )
                        if self._may_be_about(title, name) and self._options.may_refuse:
                            self._refuse_unless_mapped(doubt)
                        else:
                            self.warnings.append(doubt)

    def _may_be_about(self, title: str, name: str) -> bool:
        """Unless it names other measured columns, and not this one."""
        named = [
            column.name
            for column in self._read.values()
            if unit_of(column) and any(stem in fold(title) for stem in header_words.stems(column))
        ]
        return name in named or not named

    def _without_stated_unit(self, unit: Unit) -> Iterator[str]:
        for name, column in self._read.items():
            is_said = name in self.match.units or name in self.match.unit_positions
            is_said = is_said or header_words.states_unit(column, self._header(name))
            if unit_of(column) == unit and not is_said:
                yield name

    def _header(self, name: str) -> str:
        return self.match.header[self.match.positions[name][0]].strip()

    def _refuse(self, place: int, cause: str) -> None:
        name = self._names[place]
        self._refuse_unless_mapped(
            f'column "{name}" {cause}, and is not read as part of {self._kind.name}. Apply it with '
            f'--column or --query, or pass --ignore-column "{name}" if it changes nothing.'
        )

    def _refuse_unless_mapped(self, message: str) -> None:
        """A mapping that names a column which the message quotes has dealt with it."""
        mapped = _spaced(" ".join([*self._options.columns.values(), self._options.query or ""]))
        for name in filter(None, map(_spaced, re.findall('"([^"]+)"', message))):
            if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", mapped):
                return
        if self._options.may_refuse or not mapped:
            raise LoadError(f"{self._source.name}: {message}")


def _spaced(text: str) -> str:
    return " ".join(text.lower().split())


def _dimension(column: Column) -> str | None:
    return unit.dimension if (unit := unit_of(column)) else None
