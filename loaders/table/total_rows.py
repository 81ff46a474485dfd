"""Finds the rows of a table that sum up other rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from string import digits

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from loaders.table.source import has_only

_TOTAL = r"(?:(?:grand|sub|sous)[- ]?)?(?:tota(?:ls?|le|ux)|tot\.)|sum|somme|итого|всего|合計|합계"
_ALL = r"(?:all|overall|tous|toutes|ensemble|combined)\b"
_MAY_BE_TOTAL = rf"(?i)^\s*(?:{_TOTAL}|{_ALL}|mean|average|moyenne)|(?:{_TOTAL})[\s:]*$"
_WHOLE = r"g[ée]n[ée]ral|annu[ae]l|year(?:ly)?|month(?:ly)?|week(?:ly)?|season|saison|fleet|[0-9]+"
# No vessel or area has such a name, though one may be called Total Eclipse.
_SURELY_TOTAL = re.compile(
    rf"(?i)(?:(?:{_WHOLE}) )?(?:{_TOTAL}|mean|average|moyenne)"
    rf"(?: ?\(.*\)| (?:{_WHOLE})| (?:for|of|all|de|du|des|pour) .*)?[\s:*]*"
)
_HAS_TOTAL = re.compile(rf"(?i)(?:{_TOTAL})(?!\w).*|.*(?<!\w)(?:{_TOTAL})[\s:]*")
Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Labels:
    """A column in which a total may be announced."""

    texts: pa.DictionaryArray
    # It names the row's vessel, area or year, so that "Total" cannot be one of its values.
    identifies: bool


@dataclass(frozen=True)
class EarlierSums:
    """Each amount's sums in the blocks before this one, without their totals."""

    of_all: NDArray[np.float64] | float = 0.0
    to_last_total: NDArray[np.float64] | float = 0.0

    def after(self, amounts: Sequence[pa.Array], totals: list[int]) -> "EarlierSums":
        def added(end: int | None) -> NDArray[np.float64]:
            blocks = [_floats(amount) for amount in amounts]
            return self.of_all + np.array([a[:end].sum() - a[totals].sum() for a in blocks])

        return EarlierSums(added(None), added(max(totals) + 1) if totals else self.to_last_total)


def first_total(texts: pa.DictionaryArray) -> int | None:
    """The first row whose label can only be that of a total."""
    labels = texts.dictionary
    found = pc.indices_nonzero(pc.match_substring_regex(labels, _MAY_BE_TOTAL)).to_pylist()
    sure = [code for code in found if _SURELY_TOTAL.fullmatch(labels[code].as_py().strip())]
    rows = np.flatnonzero(np.isin(texts.indices.to_numpy(), sure))
    return int(rows[0]) if 0 < len(rows) < len(texts) else None


def total_rows(
    columns: Sequence[Labels], amounts: Sequence[pa.Array], earlier: EarlierSums
) -> Iterator[tuple[int, str, bool]]:
    """Each row with the label of a total, that label, and whether it surely is one.

    Where the label could be a name or a remark, the row must be the sum of its neighbours.
    """
    for column in columns:
        texts, codes = column.texts.dictionary, column.texts.indices.to_numpy()
        if has_only(texts, digits):
            continue
        found = pc.indices_nonzero(pc.match_substring_regex(texts, _MAY_BE_TOTAL)).to_pylist()
        labels = {code: texts[code].as_py().strip() for code in found}
        sure = {c for c in found if column.identifies and _SURELY_TOTAL.fullmatch(labels[c])}
        weak = {c for c in found if column.identifies and re.match(f"(?i){_ALL}", labels[c])}
        labelled = [c for c in found if c in sure | weak or _HAS_TOTAL.fullmatch(labels[c])]
        rows = np.flatnonzero(np.isin(codes, labelled)) if labelled else np.empty(0, np.intp)
        if not len(rows):
            continue
        # On every row, it is the name of what the table is about.
        is_subject = len(rows) == len(codes)
        for row, adds_up in zip(rows.tolist(), _are_sums(rows, amounts, earlier), strict=True):
            if adds_up or not (is_subject or codes[row] in weak):
                yield row, labels[codes[row]], codes[row] in sure or bool(adds_up)


def _are_sums(rows: Rows, amounts: Sequence[pa.Array], earlier: EarlierSums) -> NDArray[np.bool_]:
    """Of the rows since the last such row, until the next, or of all that come before."""
    if not amounts:
        return np.zeros(len(rows), bool)
    values = np.column_stack([_floats(amount) for amount in amounts])
    own = values[rows]
    values[rows] = 0
    running = earlier.of_all + np.cumsum(values, axis=0)
    start = np.broadcast_to(earlier.to_last_total, own.shape[1])
    runs = np.diff(np.vstack([start, running[rows], running[-1]]), axis=0)
    adds_up = np.zeros(len(rows), bool)
    for sums in (runs[:-1], runs[1:], running[rows]):
        adds_up |= (np.isclose(own, sums, rtol=1e-3) | (own == 0)).all(axis=1)
    return adds_up & own.any(axis=1)


def _floats(amount: pa.Array) -> NDArray[np.float64]:
    return np.asarray(amount.cast(pa.float64(), safe=False).fill_null(0))
