"""Reads dates and times as people write them. A ValueError says what is wrong."""

import re
import unicodedata
from calendar import monthrange
from datetime import date, datetime, time, timedelta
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
ZONE = r"z|utc|gmt|(?:[aencmp]|ak)[sd]?t|h[an][aetcrp]|ces?t|jst|kst|msk|[+-]\d\d(?::?\d\d)?"
_TIME = re.compile(
    rf"""(?:(?<=\d)t|,?\ +(?:at\ |a\ )?)(?P<hour>\d{{1,2}})
    (?:\ ?[:h]\ ?(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{{1,9}}))?)?
        (?:\ ?(?:h|hrs?))?|\ ?(?:h|hrs?)|(?=\ ?[ap]\.?m))
    (?:\ ?(?P<half>[ap])\.?m\.?)?(?:\ ?(?:{ZONE}))?$""",
    re.VERBOSE | re.ASCII,
)
# 0730 is a time only after a whole date: in "13 Jul 2022" it is the year.
_COMPACT_TIME = re.compile(
    r"^((?:\d+[-/.]\w+[-/.]\d+|\d{8}|\w+ \w+,? \d{4})[ t]+|)(\d\d?)(\d\d)(?= ?[a-z. ]*$)", re.ASCII
)
_DAY = timedelta(days=1)
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b")
_TOKEN = re.compile(r"[0-9]+|[a-z]+|[^-/., ]")


def parse_date(text: str, order: DateOrder) -> date:
    return _day_and_clock(text, order)[0].date()


def parse_timestamp(text: str, order: DateOrder) -> datetime:
    """The clock time as written, whatever its zone. `order` applies only where it is needed."""
    day, clock = _day_and_clock(text, order)
    return day + clock


@lru_cache(maxsize=1 << 15)
def _day_and_clock(text: str, order: DateOrder) -> tuple[datetime, timedelta]:
    year, month, day, clock = _split(text, order)
    try:
        return datetime(year, month, day), clock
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
    """A time of day, alone or after a date. 24:00 is the last instant of its day."""
    text = _COMPACT_TIME.sub(r"\1\2:\3", text.lower())
    found = _TIME.search(" " + text) if len(text) <= 60 else None
    if found is None:
        raise ValueError("is not a time of day")
    clock = _clock(found)
    return time.max if clock == _DAY else (datetime.min + clock).time()


def first_year_of_season(text: str) -> int | None:
    """2021 for 2021/22 or 2021-2022."""
    found = re.fullmatch(r"([0-9]{4}) ?[-/–] ?([0-9]{2}|[0-9]{4})", text)
    return int(found[1]) if found and str(int(found[1]) + 1).endswith(found[2]) else None


def _split(text: str, order: DateOrder) -> tuple[int, int, int, timedelta]:
    if len(text) > 60:
        raise ValueError("is not a date")
    decomposed = unicodedata.normalize("NFKD", text.lower())
    text = "".join(c for c in decomposed if not unicodedata.combining(c))
    if (compact := _COMPACT_TIME.match(text)) and compact[1]:
        text = _COMPACT_TIME.sub(r"\1\2:\3", text)
    clock = timedelta()
    if found := _TIME.search(text):
        text, clock = text[: found.start()], _clock(found)
    year, month, day = _date_parts(_ORDINAL.sub("", _WEEKDAY.sub("", text)), order)
    if not EARLIEST_YEAR <= year <= LATEST_YEAR:
        raise ValueError(f"is not between the years {EARLIEST_YEAR} and {LATEST_YEAR}")
    return year, month, day, clock


def _clock(found: re.Match[str]) -> timedelta:
    """The time since the day began."""
    hour, minute, second = (int(found[name] or 0) for name in ("hour", "minute", "second"))
    is_possible = hour <= (12 if found["half"] else 24) and minute < 60 and second < 60
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    microseconds = int((found["fraction"] or "")[:6].ljust(6, "0"))
    clock = timedelta(hours=hour, minutes=minute, seconds=second, microseconds=microseconds)
    if not is_possible or clock > _DAY:
        raise ValueError("has an impossible time")
    return clock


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
