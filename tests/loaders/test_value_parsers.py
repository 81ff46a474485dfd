import math
from contextlib import suppress
from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loaders.table.dates import ORDERS, parse_date, parse_timestamp
from loaders.table.numbers import parse_coordinate, parse_integer, parse_number

seeded = settings(max_examples=300, derandomize=True, database=None, deadline=None)


@pytest.mark.parametrize(
    "text",
    [
        "2022/7/13",
        "20220713",
        "13072022",
        "13.07.2022",
        "13JUL2022",
        "July 13th, 2022",
        "Wed, 13 Jul 2022",
        "mercredi 13 juillet 2022",
        "13-juil.-22",
        "2022-07-13T23:30:00-04:00",
    ],
)
def test_spellings_of_a_date(text):
    assert parse_date(text, "dmy") == date(2022, 7, 13)


@pytest.mark.parametrize("text", ["2022-06-31", "2022-07", "13 jui 2022", "0022-07-13", "1/2/345"])
def test_impossible_dates(text):
    with pytest.raises(ValueError, match="is not"):
        parse_date(text, "dmy")


@pytest.mark.parametrize(
    ("text", "hour"), [("7/13/2022 12:05 AM", 0), ("7/13/2022 1:05 pm", 13), ("7/13/22 14h05", 14)]
)
def test_times(text, hour):
    assert parse_timestamp(text, "mdy") == datetime(2022, 7, 13, hour, 5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("6443464", 6443464),
        ("-6443,464", -6443.464),
        ("−64.72", -64.72),
        ("64°43.464′W", -64.7244),
        ("64° 43,464' O", -64.7244),
        ("W 64 43.464", -64.7244),
        ("47°30'36\"N", 47.51),
        ("-0:30", -0.5),
        ("64.72w", -64.72),
    ],
)
def test_positions(text, expected):
    assert parse_coordinate(text) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("text", ["64°61'W", "-64°43'W", "64.5°30'W", "181W", "47°30'N", "W"])
def test_impossible_longitudes(text):
    with pytest.raises(ValueError, match=r"^(has|is) "):
        parse_coordinate(text, hemispheres="EWO")


@seeded
@given(st.dates(date(1900, 1, 1), date(2100, 1, 1)))
def test_a_date_survives_its_spellings(day):
    for pattern, order in [("%d/%m/%Y", "dmy"), ("%m-%d-%Y", "mdy"), ("%B %d, %Y", "dmy")]:
        assert parse_date(day.strftime(pattern), order) == day


@seeded
@given(st.decimals(-(10**9), 10**9, places=2), st.sampled_from([",.", " ,", ".,", "'."]))
def test_a_number_survives_its_locale(number, marks):
    assert parse_number(f"{number:,}".translate(str.maketrans(",.", marks))) == number


PIECES = [*"0123456789 -/.,:°'\"eEWNTh²٣", "2022", "jul", "août", "pm", "e999"]


@seeded
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12))
def test_any_text_gives_a_finite_value_or_a_plain_reason(text):
    for parse in (parse_number, parse_integer, parse_coordinate):
        try:
            assert math.isfinite(parse(text))
        except ValueError as error:
            assert str(error).startswith(("is ", "has "))
    for order in ORDERS:
        with suppress(ValueError):
            assert 1800 <= parse_timestamp(text, order).year < 2200
