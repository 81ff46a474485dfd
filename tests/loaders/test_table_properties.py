"""What holds of any table, tried on seeded random ones."""

import csv
import io
from datetime import date

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.loaders.trips import (
    CLEAN,
    FIXED,
    HEADER,
    TRIPS,
    VALUES,
    values,
)

pytestmark = pytest.mark.slow

seeded = settings(
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


@seeded
@given(
    rows=st.lists(
        st.tuples(
            st.from_regex(r"[0-9]{6}", fullmatch=True),
            st.dates(date(1900, 1, 1), date(2020, 1, 1)),
            st.floats(0, 1e20),
            st.text('é’ ,;"\nx', max_size=3).map(lambda middle: f"a{middle}z"),
        ),
        min_size=1,
        max_size=8,
    ),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n"]),
)
def test_what_is_written_is_read_back(read, blocks, rows, separator, encoding, ending):
    # Numbered, since ports that differ in punctuation alone are given one spelling.
    rows = [(*row[:3], f"{row[3]}{number}") for number, row in enumerate(rows)]
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator, lineterminator=ending)
    writer.writerows([HEADER.strip().split(","), *rows])
    assert values(read(TRIPS, buffer.getvalue().encode(encoding), decimal="point")) == rows


NOISE = st.lists(
    st.sampled_from([*',,,""\n\n 1x\t', "2022-07-13", "a,2022-07-13,1,p\n", "012345020405"]),
    max_size=30,
).map("".join)


@seeded
@given(noise=NOISE)
def test_every_line_of_a_mangled_file_is_accounted_for(read, blocks, noise):
    reading = read(TRIPS, CLEAN + noise, decimal="point", date_order="dmy")
    lines = (CLEAN + noise).split("\n")
    covered = set(reading["line"])
    for row in reading.rejected:
        span = row["row_text"].split("\n")
        assert span == lines[row["line"] - 1 :][: len(span)]
        covered |= set(range(row["line"], row["line"] + len(span)))
    assert covered >= {n for n, line in enumerate(lines, 1) if line == "a,2022-07-13,1,p"}
    assert values(reading)[:2] == VALUES


@seeded
@given(noise=NOISE | st.text(st.characters(categories=["L", "N", "P"], include_characters=" \n")))
def test_every_line_of_a_fixed_width_file_is_counted(read, noise):
    contents = "012345020405\n" + noise
    filled = [line for line in contents.split("\n") if line.strip()]
    assert read(FIXED, contents, decimal="point").staged.rows_read == len(filled)
