"""Reads dates and times as people write them. A ValueError says what is wrong."""

import re
import unicodedata
from calendar import monthrange
from datetime import date, datetime, time
from functools import lru_cache

from loaders.spec import DateOrder

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
EARLIEST_YEAR, LATEST_YEAR = 1800, 2199
# A two-digit year is one of the hundred years from this one.
_CENTURY_START = 1950
_NOT_IN_CALENDAR = "is not a day of the calendar"

_MONTHS = (
    "january janvier",
    "february fevrier",
    "march mars",
    "april avril",
    "may mai",
    "june juin",
    "july juillet",
    "august aout",
    "september septembre",
    "october octobre",
    "november novembre",
    "december decembre",
)
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|lundi|mardi|mercredi|jeudi|vendredi|samedi|dimanche|le)\b[., ]*"
)
_TIME = re.compile(
    r"""(?:t|,?\ +(?:at\ |a\ )?)(?P<hour>\d{1,2})\ ?[:h]\ ?(?P<minute>\d\d)
    (?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?
    (?:\ ?(?P<half>[ap])\.?m\.?)?(?:\ ?(?:z|utc|[+-]\d\d(?::?\d\d)?))?$""",
    re.VERBOSE | re.ASCII,
)
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b")
_TOKEN = re.compile(r"[0-9]+|[a-z]+|[^-/., ]")


def parse_date(text: str, order: DateOrder) -> date:
    return parse_timestamp(text, order).date()


@lru_cache(maxsize=1 << 15)
def parse_timestamp(text: str, order: DateOrder) -> datetime:
    """The clock time as written, whatever its zone. `order` applies only where it is needed."""
    year, month, day, clock = _split(text, order)
    try:
        return datetime.combine(date(year, month, day), clock)
    except ValueError:
        raise ValueError(_NOT_IN_CALENDAR) from None


@lru_cache(maxsize=1 << 15)
def parse_month_and_date(text: str, order: DateOrder) -> tuple[date, date | None]:
    """The month's first day, and the date unless its day is 00, 99 or just past the month's end."""
    year, month, day, _ = _split(text, order)
    if not 1 <= month <= 12 or 31 < day < 99:
        raise ValueError(_NOT_IN_CALENDAR)
    is_known = 1 <= day <= monthrange(year, month)[1]
    return date(year, month, 1), date(year, month, day) if is_known else None


def parse_time(text: str) -> time:
    """A time of day, alone or after a date."""
    if re.fullmatch(r"[0-9]{3,4}", text):
        text = f"{text[:-2]}:{text[-2:]}"
    found = _TIME.search(" " + re.sub(r"h$", "h00", text.lower())) if len(text) <= 60 else None
    if found is None:
        raise ValueError("is not a time of day")
    return _clock(found)


def _split(text: str, order: DateOrder) -> tuple[int, int, int, time]:
    if len(text) > 60:
        raise ValueError("is not a date")
    decomposed = unicodedata.normalize("NFKD", text.lower())
    text = "".join(c for c in decomposed if not unicodedata.combining(c))
    clock = time()
    if found := _TIME.search(text):
        text, clock = text[: found.start()], _clock(found)
    year, month, day = _date_parts(_ORDINAL.sub("", _WEEKDAY.sub("", text)), order)
    if not EARLIEST_YEAR <= year <= LATEST_YEAR:
        raise ValueError(f"is not between the years {EARLIEST_YEAR} and {LATEST_YEAR}")
    return year, month, day, clock


def _clock(found: re.Match[str]) -> time:
    hour, minute, second = (int(found[name] or 0) for name in ("hour", "minute", "second"))
    if hour > (12 if found["half"] else 23) or minute > 59 or second > 59:
        raise ValueError("has an impossible time")
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    return time(hour, minute, second, int((found["fraction"] or "")[:6].ljust(6, "0")))


def _date_parts(text: str, order: DateOrder) -> tuple[int, int, int]:
    if re.fullmatch(r"[2-6][0-9]{4}(?:[.,][0-9]+)?", text):
        # Not read: it could also be YYMMDD without its leading zero, or count from 1904.
        raise ValueError("is a spreadsheet's day number (format its cell as a date)")
    tokens = _TOKEN.findall(text)
    if re.fullmatch(r"[0-9]{6}", text):
        tokens = [text[:2], text[2:4], text[4:]]
    elif re.fullmatch(r"(?:19|20)[0-9]{2}(?:0[0-9]|1[0-2])[0-9]{2}", text):
        tokens = [text[:4], text[4:6], text[6:]]
    elif re.fullmatch(r"[0-9]{8}", text):
        tokens = [text[:2], text[2:4], text[4:]]
    if len(tokens) != 3 or not all(token.isascii() and token.isalnum() for token in tokens):
        raise ValueError("is not a date")
    if len(tokens[0]) == 4 and tokens[0].isdigit():
        order = "ymd"
    elif tokens[0].isalpha():
        order = "mdy"
    elif tokens[1].isalpha() and (order != "ymd" or len(tokens[2]) == 4):
        order = "dmy"
    year, month, day = (tokens[order.index(part)] for part in "ymd")
    if not (year.isdigit() and len(year) in (2, 4) and day.isdigit() and len(day) <= 2):
        raise ValueError("is not a date")
    full_year = int(year) if len(year) == 4 else _CENTURY_START + (int(year) - _CENTURY_START) % 100
    return full_year, _month(month), int(day)


def _month(token: str) -> int:
    if token.isdigit() and len(token) <= 2:
        return int(token)
    months = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(token) >= 3 and any(name.startswith(token) for name in names.split())
    ]
    if len(months) != 1:
        raise ValueError("is not a date")
    return months[0]
