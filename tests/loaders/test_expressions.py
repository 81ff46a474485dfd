import pytest

from loaders.errors import LoadError
from loaders.expressions import check_expression

COLUMNS = ("sex", "is_mature", "width_mm", "date", "tow_id")
ROWS = """(values (1, true, 95.0, date '2020-07-01', 'GP001'),
                  (2, false, 60.5, date '2020-11-30', 'XC002'))
          as t(sex, is_mature, width_mm, date, tow_id)"""


@pytest.mark.parametrize(
    "text",
    [
        "sex = 1 and is_mature and width_mm >= 95 and sex in (1, 3)",
        "month(date) between 7 and 10 and not starts_with(tow_id, 'XP')",
        "substr(tow_id, 2, 1) <> 'C' -- a comment would swallow the parenthesis",
        "SEX = 1;",
        "case when is_mature then round(width_mm / 2) else null end is not null",
        "tow_id like 'G%' and tow_id not ilike 'x%' and regexp_matches(tow_id, '0+1')",
        "date + interval 1 day < date '2020-08-01' and extract(year from date) = 2020",
        "coalesce(width_mm, 0)::int % 5 = 0 and dayofyear(date) < 200 and ln(width_mm) > 1",
    ],
)
def test_an_expression_keeps_its_meaning(connection, text):
    condition = check_expression(text, COLUMNS, "--where")
    assert connection.sql(f"select sex from {ROWS} where ({condition})").fetchall() == [(1,)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("sex = ", "not valid SQL"),
        ("true) or (true", "not valid SQL"),
        ("(" * 3000 + "1" + ")" * 3000, "not valid SQL"),
        ("true; drop table t", "several statements"),
        ("drop table t", "not allowed"),
        ("sex in (select 1)", "query"),
        ("sex in other", "query or a table"),
        ("exists (from 'other.csv')", "not allowed"),
        ("getenv('HOME') = ''", "not an allowed function"),
        ("read_text('other.csv') is null", "allowed"),
        ("random() < 0.5", "not allowed"),
        ("sum(sex) > 1", "aggregate"),
        ("row_number() over () = 1", "window"),
        ("colour = 1", "unknown column colour"),
        ("t.sex = 1", "unknown column"),
        ("sex = $1", "not allowed"),
        ("sex as s", "not allowed"),
    ],
    ids=lambda value: value[:30],
)
def test_anything_else_is_refused_with_its_origin(text, cause):
    with pytest.raises(LoadError, match=f"^categories.big: .*{cause}"):
        check_expression(text, COLUMNS, "categories.big")
