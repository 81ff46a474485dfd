"""Words and numbers in English or French."""

import math
from dataclasses import dataclass
from typing import Literal

_NARROW_SPACE = "\u202f"
NO_VALUE = "–"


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

    def _localised(self, english: str) -> str:
        text = english.replace("-", "−")
        return self.t(text, text.replace(",", _NARROW_SPACE).replace(".", ","))


LANGUAGES = (Language("en"), Language("fr"))
