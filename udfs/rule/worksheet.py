"""A calculation written out line by line, so that a reviewer can redo it by hand."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Line:
    """In another line's formula it reads as its number, such as [3]."""

    step: int
    quantity: str
    value: float
    unit: str | None
    # None for a value that is given, or that is read from the index.
    formula: str | None
    years: str | None

    def __str__(self) -> str:
        return f"[{self.step}]"


@dataclass
class Worksheet:
    lines: list[Line] = field(default_factory=list)

    def add(
        self,
        quantity: str,
        value: float | None,
        unit: str | None = None,
        formula: str | None = None,
        years: object = None,
    ) -> Line:
        assert value is not None, f"{quantity} is not set"
        dated = None if years is None else str(years)
        self.lines.append(Line(len(self.lines) + 1, quantity, float(value), unit, formula, dated))
        return self.lines[-1]

    def value_of(self, quantity: str) -> float:
        """NaN if no line has it."""
        return next((each.value for each in self.lines if each.quantity == quantity), float("nan"))

    def rows(self) -> pd.DataFrame:
        return pd.DataFrame(map(vars, self.lines), columns=list(Line.__dataclass_fields__))
