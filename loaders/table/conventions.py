"""Settles, from the whole file, what `1,250`, `03/04/2020` and a depth of `-80` mean."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import combinations

from loaders.errors import LoadError
from loaders.spec import DateOrder, ReadOptions
from loaders.table.dates import ORDERS, parse_date
from loaders.table.source import Source

_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}
_NAMED_MONTH = re.compile(r"\d\d\W*[^\W\d]{3}")
_ISO, _YEAR_LAST = re.compile(r"\d{4}-"), re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d")
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Example:
    line: int
    text: str


class Conventions:
    """Gathers evidence block by block and answers from what it has seen so far.

    Nearly always the first block settles everything. If a later one overturns an answer, `settle`
    says so and the file is converted again.
    """

    def __init__(self, source: Source, options: ReadOptions) -> None:
        for flag, value, allowed in (
            ("--decimal", options.decimal, _MARK_NAMES.values()),
            ("--date-order", options.date_order, ORDERS),
        ):
            if value is not None and value not in allowed:
                raise LoadError(f'{flag} "{value}" is unknown. Give {" or ".join(allowed)}.')
        self._source, self._options = source, options
        self.is_plain, self.names_season_by_end = options.plain, options.names_season_by_end
        self._marks: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._ambiguous_numbers: dict[tuple[str, str], Example] = {}
        self._ruled_out: dict[DateOrder, Example] = {}
        self._disagreements: dict[tuple[DateOrder, DateOrder], Example] = {}
        self._with_whole_hundreds: set[str] = set()
        # By column and order, where "ymd" holds the dates that are written as 2023-05-13.
        self._days: defaultdict[tuple[str, DateOrder], set[date]] = defaultdict(set)
        self._signs: defaultdict[str, set[bool]] = defaultdict(set)
        self._sign_answers: set[tuple[str, bool]] = set()
        self._grouping_answers: set[tuple[str, str, bool]] = set()
        self._order_answers: set[DateOrder] = set()
        self._settled = False

    def see_mark(self, column: str, mark: str, count: int = 1) -> None:
        """Notes values that can only have this decimal mark."""
        if count and not self._settled and not (mark == "." and self._source.is_computed(column)):
            self._marks[column][mark] += count

    def see_ambiguous(self, column: str, text: str, line: Callable[[], int]) -> None:
        if (column, text[-4]) not in self._ambiguous_numbers:
            self._ambiguous_numbers[column, text[-4]] = Example(line(), text)

    def see_whole_hundreds(self, column: str) -> None:
        self._with_whole_hundreds.add(column)

    def see_iso_dates(self, column: str, days: Iterable[date]) -> None:
        self._days[column, "ymd"].update(days)

    def see_date(self, column: str, text: str, line: Callable[[], int]) -> None:
        readings: dict[DateOrder, date] = {}
        for order in ORDERS:
            with suppress(ValueError):
                readings[order] = parse_date(text, order)
        # Data are not from the future: 31/07/22 is not in 2031.
        this_year = date.today().year
        readings = {o: day for o, day in readings.items() if day.year <= this_year} or readings
        if "dmy" in readings and _NAMED_MONTH.match(text):
            readings.pop("ymd", None)  # Spreadsheets write 13-Jul-22 with the day first.
        for order in ORDERS:
            if readings and order not in readings and order not in self._ruled_out:
                self._ruled_out[order] = Example(line(), text)
        for order, day in readings.items():
            if (_ISO if order == "ymd" else _YEAR_LAST).match(text):
                self._days[column, order].add(day)
        for pair in combinations(readings, 2):
            if readings[pair[0]] != readings[pair[1]] and pair not in self._disagreements:
                self._disagreements[pair] = Example(line(), text)

    def grouping(self, column: str) -> str:
        """The marks that stand for thousands in this column's ambiguous numbers."""
        marks = ""
        for mark in _MARK_NAMES:
            if (column, mark) in self._ambiguous_numbers:
                groups = bool(self._groups(column, mark))
                self._grouping_answers.add((column, mark, groups))
                marks += mark * groups
        return marks

    def is_negative(self, column: str, extremes: Iterable[float | None]) -> bool:
        """Whether every value of the column is, zeros apart."""
        self._signs[column] |= {value < 0 for value in extremes if value}
        self._sign_answers.add((column, self._signs[column] == {True}))
        return self._signs[column] == {True}

    def date_order(self) -> DateOrder:
        order = (self._possible_orders() or ORDERS)[0]
        self._order_answers.add(order)
        return order

    def settle(self) -> bool:
        """Refuses a file that is still ambiguous. False if an earlier answer was wrong."""
        self._settled = True
        self._check_numbers()
        self._check_dates()
        if not self.is_plain:
            self._check_swaps()
        return (
            self._order_answers <= {self._possible_orders()[0]}
            and all(self._groups(c, mark) == groups for c, mark, groups in self._grouping_answers)
            and all((self._signs[c] == {True}) == answer for c, answer in self._sign_answers)
        )

    def layout(self) -> dict[str, str]:
        layout = {}
        marks = " and ".join(_MARK_NAMES[mark] for mark in self._file_marks())
        if self._options.decimal or marks:
            layout["decimal mark"] = self._options.decimal or marks
        if self._ruled_out or self._disagreements:
            layout["date order"] = self._possible_orders()[0]
        return layout

    def warnings(self) -> list[str]:
        return [
            f"Column {column} has both decimal points and decimal commas; both were read as such."
            for column, marks in self._marks.items()
            if len(marks) > 1
        ]

    def _where(self, example: Example) -> str:
        return f"{self._source.name}, {self._source.place(example.line)}"

    def _file_marks(self) -> Counter[str]:
        return sum(self._marks.values(), Counter())

    def _groups(self, column: str, mark: str) -> bool | None:
        """Whether `mark` before three digits stands for thousands. None if nothing tells."""
        if mark == "." and self._source.is_computed(column):
            return False
        if self._options.decimal:
            return self._options.decimal != _MARK_NAMES[mark]
        seen = self._marks.get(column) or self._file_marks()
        if not seen:
            # Other separators suit a locale that has 1.250 for a thousand, as does 980 beside it.
            separator = self._source.layout.get("separator", "comma")
            is_doubted = separator != "comma" or column in self._with_whole_hundreds
            if self.is_plain:
                is_doubted = separator == "semicolon"
            return False if mark == "." and not is_doubted else None
        if seen[mark] > seen[_OTHER_MARK[mark]]:
            return False
        return None if seen[mark] else True

    def _possible_orders(self) -> tuple[DateOrder, ...]:
        if self._options.date_order:
            return (self._options.date_order,)
        return tuple(order for order in ORDERS if order not in self._ruled_out)

    def _check_numbers(self) -> None:
        for (column, mark), example in self._ambiguous_numbers.items():
            if self._groups(column, mark) is None:
                raise LoadError(
                    f"{self._where(example)}: {column.replace('_', ' ')} "
                    f'"{example.text}" is ambiguous: the {_MARK_NAMES[mark]} may mark decimals or '
                    "thousands, and the rest of the file does not tell. Name the decimal mark "
                    "with --decimal point or --decimal comma."
                )

    def _check_dates(self) -> None:
        orders = self._possible_orders()
        if not orders:
            one, other = self._ruled_out["dmy"], self._ruled_out["mdy"]
            raise LoadError(
                f'{self._source.name}: the dates are not all in one order: "{one.text}" on '
                f'{self._source.place(one.line)} cannot be day first, and "{other.text}" on '
                f"{self._source.place(other.line)} cannot "
                "be month first. Correct them, or give --date-order dmy or --date-order mdy to "
                "set aside those that do not fit."
            )
        for pair in combinations(orders, 2):
            if example := self._disagreements.get(pair):
                raise LoadError(
                    f'{self._where(example)}: date "{example.text}" is '
                    f"ambiguous: every date in the file fits both {_ORDER_NAMES[pair[0]]} and "
                    f"{_ORDER_NAMES[pair[1]]}. Give --date-order {pair[0]} or "
                    f"--date-order {pair[1]}."
                )

    def _check_swaps(self) -> None:
        """Refuses dates that would lie closer together with their day and month swapped."""
        order, columns = self._possible_orders()[0], sorted({name for name, _ in self._days})
        if order == "ymd":
            return
        for column in columns:
            typed, iso = self._days[column, order], self._days[column, "ymd"]
            is_split = typed and iso and max(d.day for d in iso) <= 12 < min(d.day for d in typed)
            changing = sorted(day for day in iso if day.day != day.month)
            if is_split and changing and _months_saved_by_a_swap(typed | iso) >= 0:
                raise LoadError(
                    f"{self._source.name}: in {column.replace('_', ' ')}, the days after the 12th "
                    "are text and the others are dates, so a spreadsheet seems to have swapped "
                    f"the day and month of those, such as {changing[0]}. Import the original "
                    "again with its order of dates, or write every date as year-month-day."
                )
        days = set().union(*(self._days[column, order] for column in columns))
        # Three days in five settle the order. Far fewer may be slips of the hand.
        is_rare = 0 < 4 * sum(day.day > 12 for day in days) <= len(days)
        if is_rare and not self._options.date_order and _months_saved_by_a_swap(days) > 0:
            other: DateOrder = "mdy" if order == "dmy" else "dmy"
            example = self._ruled_out[other]
            raise LoadError(
                f'{self._where(example)}: date "{example.text}" is {_ORDER_NAMES[order]}, but most '
                f"of the others seem to be {_ORDER_NAMES[other]}. Correct it, or give --date-order "
                f"{other} to set it aside, or --date-order {order} if it is right."
            )


def _months_saved_by_a_swap(days: set[date]) -> int:
    swapped = {(day.year, day.day if day.day <= 12 else day.month) for day in days}
    return len({(day.year, day.month) for day in days}) - len(swapped)
