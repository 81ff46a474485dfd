"""What people write in a cell besides its value, or in place of one."""

import re

import numpy as np
from numpy.typing import NDArray

from loaders.spec import MISSING_MARKERS, Column

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISED = f"{SUPERSCRIPTS}ᵃᵇᶜᵈᵉᶠᵖʳ⁽⁾†‡§"
# A raised digit after an m is the power of a unit. Arrow's expressions cannot look behind.
_FOOTNOTE = re.compile(
    rf"^[{_RAISED}]+\s*|\s*(?:(?<![mM])[{_RAISED}][{_RAISED},]*|[*†‡]+|[(\[][0-9a-fpr][)\]])\s*$"
)
MAY_HAVE_FOOTNOTE = rf"[{_RAISED}]|[^*][*]+$|[(\[][0-9a-fpr][)\]]$"
RAISED_MARK = f"[{_RAISED}]"
NOT_NUMERIC = "[^-+0-9., ]"
_NUMBER_AND_WORD = re.compile(r"([\W\d]*[0-9])\s*(°?[^\W\d](?:[^\W\d]|[ ./])*[2²]?|%)")

# What a workbook's reader puts in a cell whose formula was never worked out.
UNSAVED_FORMULA = "#FORMULA!"
SPREADSHEET_ERROR = (
    r"#(FORMULA!|REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!|VALEUR!|NOM\?|NOMBRE!|NUL!)"
    "|Err:[0-9]{3}"
)

_DASHES = ("-", "--", "---", "–", "—", "−")
_NOTHING = (*_DASHES, "n/d", "s/o", "?")
# In a column of text, any of these could be a code.
_NO_NUMBER = (
    *("nd", "n.d.", "n.d", "n.a.", "n.a", "s.o.", "n/r", "nr", ".", "..", "...", "…", "??"),
    *("unk", "unknown", "inconnu", "inconnue", "missing", "manquant", "no data", "н/д"),
)
NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 9999999)
_CODES = (*NINES, *(-code for code in (9, 9.9, *NINES)))


def without_footnote(text: str) -> str:
    return _FOOTNOTE.sub("", text)


def number_and_word(text: str) -> tuple[str, str]:
    """Of a text such as "1500 kg". Any other comes back whole, with no word."""
    found = _NUMBER_AND_WORD.fullmatch(without_footnote(text.strip()))
    return (found[1], found[2]) if found else (text, "")


def informal_markers(column: Column) -> tuple[str, ...]:
    """Ways to write "no value" that a load names, since a dash can also stand for zero."""
    if column.keeps_dash or not set(MISSING_MARKERS) <= set(column.missing):
        return ()
    return _NOTHING if column.type == "text" else (*_NOTHING, *_NO_NUMBER)


def impossible_codes(column: Column) -> list[float]:
    """The codes for "no value" that cannot be a value of this column."""
    lowest = -90 if column.lenient and column.minimum is None else column.minimum
    if column.type == "coordinate" and column.name.startswith("lon") and lowest == -90:
        lowest = -180
    codes: list[float] = [
        -code for code in (9, 9.9, *NINES) if lowest is not None and -code < lowest
    ]
    if column.type == "coordinate" and column.minimum is None:
        return [code for code in codes if code in (-99, -999, -9999)]
    return codes + [code for code in NINES if column.maximum is not None and code > column.maximum]


def error_fault(text: str) -> str:
    if text == UNSAVED_FORMULA:
        return "is a formula with no saved value (open the workbook in a spreadsheet and save it)"
    return "is the error of a spreadsheet's formula"


def likely_codes(values: NDArray[np.float64]) -> list[float]:
    """The codes for "no value" among these numbers: far beyond the rest, or far commoner."""
    is_code = np.isin(values, _CODES)
    others, codes = values[~is_code], []
    low, high = others.min(initial=0), others.max(initial=0)
    for code, count in zip(*np.unique(values[is_code], return_counts=True), strict=True):
        n_near = np.count_nonzero(abs(others - code) <= 0.1 * abs(code))
        # A count of 99 often tops a heavy tail by chance.
        is_beyond = code < 3 * low or code > high * (5 if code == 99 else 2)
        is_common = abs(code) > 100 and count >= 3 and count > n_near
        if is_common or (is_beyond and (high > 0 or code < 0 or code > 100)):
            codes.append(float(code))
    return codes
