"""Labels match whatever their case, accents, width and spacing, by the one function here."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

import duckdb
from duckdb import DuckDBPyConnection

from loaders.quoting import quote_text

_ASCII = "".join(c for c in map(chr, range(0x21, 0x7F)) if c.isalnum() or c in "<>+=%")
_FULL_WIDTH = "".join(chr(ord(c) + 0xFEE0) for c in _ASCII)
# The signs tell sizes apart, as in <95 and 95+.
_SIGNS = "<>+=≤≥%"
_GAP = rf"[^\pL\pN{_SIGNS}]+"


def label_key(label: str) -> str:
    """SQL for the form in which two labels are compared. dbt has it as the function `label_key`.

    A gap between two digits counts, so that 1.5 is not 15, and leading zeros do not.
    """
    sql = _in_plain_letters(label)
    for pattern, kept in (
        (_GAP, "-"),
        (r"-(\D|$)", r"\1"),
        (r"(^|\D)-", r"\1"),
        (r"^0+(\d)", r"\1"),
    ):
        sql = f"regexp_replace({sql}, '{pattern}', '{kept}', 'g')"
    return sql


def vessel_key(number: str) -> str:
    """The same for a vessel or a licence, where 12-345 is 12345, lest one count as two."""
    return rf"ltrim(regexp_replace({_in_plain_letters(number)}, '[^\pL\pN]', '', 'g'), '0')"


def _in_plain_letters(label: str) -> str:
    text = f"({label})::varchar"
    sql = f"strip_accents(lower(translate({text}, '{_FULL_WIDTH}', '{_ASCII}')))"
    for letter, plain in (("œ", "oe"), ("æ", "ae"), ("ø", "o"), ("ß", "ss")):
        sql = f"replace({sql}, '{letter}', '{plain}')"
    # Nearly every label is ASCII, for which all that would only be slow.
    return f"if(strlen({text}) = length({text}), lower({text}), {sql})"


@lru_cache(maxsize=1024)
def keys_of(labels: tuple[str, ...], key: Callable[[str], str] = label_key) -> tuple[str, ...]:
    """For Python. DuckDB works them out, so that they are those of every join."""
    if not labels:
        return ()
    texts = ", ".join(map(quote_text, labels))
    with duckdb.connect(config={"threads": 1}) as connection:
        query = f"select list_transform([{texts}], lambda label: {key('label')})"
        return tuple(connection.execute(query).fetchall()[0][0])


def matching(label: str, known: Iterable[str]) -> list[str]:
    """The label itself if it is among `known`, or else its other spellings there."""
    known = list(known)
    if label in known or not known:
        return [label] if known else []
    own, *keys = keys_of((label, *known))
    return [each for each, key in zip(known, keys, strict=True) if own and key == own]


def respellings(
    connection: DuckDBPyConnection, written: str, known: str = "select null::varchar, 0 limit 0"
) -> dict[str, str]:
    """The one spelling of each label that has others: the first known, or else the commonest.

    Both queries give a label and its place in order: `written` one row for each use of it.
    """
    query = f"""
        with spellings as (
            select label, true as is_new, -count(*) as rarity, min(place) as place
            from ({written}) as uses (label, place) where label is not null group by label
            union all
            select label, false, 0, min(place) from ({known}) as uses (label, place) group by label
        )
        select label, first(label) over (
            partition by {label_key("label")} order by is_new, rarity, place, label
        ) as meant
        from spellings qualify is_new and label <> meant and {label_key("label")} <> ''
        order by label"""
    return dict(connection.execute(query).fetchall())


def respelled(name: str, spellings: Mapping[str, str]) -> str:
    """SQL for a column with these spellings changed."""
    cases = " ".join(f"when {quote_text(a)} then {quote_text(b)}" for a, b in spellings.items())
    return f"case {name} {cases} else {name} end"
