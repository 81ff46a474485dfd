"""A stock's catches and indices."""

from dataclasses import dataclass, replace

from udfs.types import BoolArray, FloatArray


@dataclass(frozen=True)
class Index:
    name: str
    # In years: 2001.5 is the middle of 2001.
    time: FloatArray
    value: FloatArray
    # NaN where it is not known.
    cv: FloatArray
    # A swept-area total: the biomass itself, in the unit of the catch.
    is_total: bool = False
    # Nobody said when it was taken.
    is_time_assumed: bool = False

    def where(self, keep: BoolArray) -> "Index":
        return replace(self, time=self.time[keep], value=self.value[keep], cv=self.cv[keep])


@dataclass(frozen=True)
class Series:
    """No index lies before the first year, or after the start of the year that follows the last."""

    first_year: int
    # By year. NaN is unknown, and zero is a closed fishery.
    catch: FloatArray
    indices: tuple[Index, ...]

    @property
    def next_year(self) -> int:
        return self.first_year + len(self.catch)

    @property
    def years(self) -> range:
        return range(self.first_year, self.next_year)

    def without_last(self, years: int) -> "Series":
        """As the series stood so many years ago."""
        latest = max(self.next_year - 1e-9, *(index.time.max() for index in self.indices))
        indices = (index.where(index.time <= latest - years) for index in self.indices)
        return replace(self, catch=self.catch[: len(self.catch) - years], indices=tuple(indices))
