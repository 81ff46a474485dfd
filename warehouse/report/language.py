"""Words and numbers in English or French."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal

_NARROW_SPACE = "\u202f"
NO_VALUE = "–"
_MONTHS = (
    "January February March April May June July August September October November December",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
)


@dataclass(frozen=True)
class Language:
    code: Literal["en", "fr"]

    def t(self, english: str, french: str) -> str:
        return french if self.code == "fr" else english

    def number(self, value: float | None, digits: int | None = None) -> str:
        """With `digits` decimals; by default, as many as three significant figures need."""
        if value is None or not math.isfinite(value):
            return NO_VALUE
        if digits is None:
            is_whole = value == round(value)
            digits = 0 if is_whole else max(0, 2 - math.floor(math.log10(abs(value))))
            if digits > 6:
                return self._localised(f"{value:.2e}")
        return self._localised(f"{value:z,.{digits}f}")

    def percent(self, share: float | None, digits: int = 0) -> str:
        """A share of one."""
        if share is None or not math.isfinite(share):
            return NO_VALUE
        return self.number(100 * share, digits) + self.t("%", f"{_NARROW_SPACE}%")

    def day(self, day: date) -> str:
        """Such as "2 May"."""
        month = self.t(*(names.split()[day.month - 1] for names in _MONTHS))
        return f"{day.day}{self.t('', 'er') * (day.day == 1)} {month}"

    def season(self, year: int, landed_to: date | None, is_open: bool = True) -> str:
        """Such as "2024 (to 2 May)", for a season whose figures are not yet a year's."""
        if not is_open:
            return str(year)
        if not isinstance(landed_to, date):
            return self.t(f"{year} (so far)", f"{year} (à ce jour)")
        return self.t(f"{year} (to {self.day(landed_to)})", f"{year} (au {self.day(landed_to)})")

    def _localised(self, english: str) -> str:
        text = english.replace("-", "−")
        return self.t(text, text.replace(",", _NARROW_SPACE).replace(".", ","))


LANGUAGES = (Language("en"), Language("fr"))
