"""Puts the time at which traps were set on the clock of their haul, so that the soak is right."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from loaders.errors import LoadError
from loaders.table.dates import ZONE
from loaders.table.fields import Fields
from loaders.table.source import Lines, Source

_CLOCK = (
    r"(?i)(?:[0-9] ?[:h] ?[0-9][0-9:.,]*|^[0-9]{3,4}|[0-9]{2}[ t][0-9]{4}) ?(?:[ap]\.?m\.?)? ?"
    rf"(?P<zone>{ZONE})?\s*$"
)
_HOURS_EAST = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "msk": 3, "jst": 9, "kst": 9} | {
    name: hours + is_summer
    for english, french, hours in zip(
        ("n", "a", "e", "c", "m", "p", "ak"), "taecrp-", (-3.5, -4, -5, -6, -7, -8, -9), strict=True
    )
    for is_summer in (0, 1)
    for name in (f"{english}{'sd'[is_summer]}t", f"h{'na'[is_summer]}{french}")
}
_NO_CLOCK, _NO_ZONE = np.nan, np.inf


def on_one_clock(
    source: Source, lines: Lines, fields: Fields, values: dict[str, pa.Array]
) -> dict[str, pa.Array]:
    """The columns of `values` that change."""
    if "set_at" not in fields:
        return {}
    set_east, haul_east = (
        _hours_east([fields[name][1] for name in names if name in fields], len(lines))
        for names in (("set_at", "set_time"), ("hauled_at", "haul_time"))
    )
    # A time with no zone is local, so one in UTC beside it is on another clock.
    lower, upper = np.sort([set_east, haul_east], axis=0)
    for line in lines[(lower == 0) & (upper == _NO_ZONE)][:1]:
        raise LoadError(
            f"{source.name}, {source.place(int(line))}: one end of the soak is in UTC, and the "
            "other has no time zone. Give both their zone, or give both in local time."
        )
    hours = np.subtract(haul_east, set_east, where=upper < _NO_ZONE, out=np.zeros(len(lines)))
    if not hours.any():
        return {}
    set_at = values["set_at"]
    if "set_time" in values:
        clock = values["set_time"].cast(pa.int64()).cast(pa.duration("us"))
        set_at = pc.coalesce(pc.add(pc.floor_temporal(set_at, unit="day"), clock), set_at)
    # Midnight stands for a whole day, which summer time does not change.
    is_midnight = pc.equal(set_at, pc.floor_temporal(set_at, unit="day")).fill_null(False)
    hours[np.asarray(is_midnight) & (abs(hours) <= 1)] = 0
    set_at = pc.add(set_at, pa.array((hours * 3600).astype("timedelta64[s]")))
    changed = {"set_at": set_at, "set_time": set_at.cast(pa.time64("us"))}
    return {
        name: pc.if_else(hours != 0, changed[name], values[name])
        for name in changed.keys() & values.keys()
    }


def _hours_east(fields: list[pa.DictionaryArray], n_rows: int) -> NDArray[np.float64]:
    """Of each row, from the last of the fields that has a time of day."""
    hours = np.full(n_rows, _NO_CLOCK)
    for field in fields:
        zones = pc.struct_field(pc.extract_regex(field.dictionary, _CLOCK), 0).dictionary_encode()
        known = pa.array(map(_offset, zones.dictionary.to_pylist()), pa.float64())
        own = known.take(zones.indices).take(field.indices).to_numpy(zero_copy_only=False)
        hours = np.where(np.isnan(own), hours, own)
    return hours


def _offset(zone: str) -> float:
    if not zone.startswith(("+", "-")):
        return _HOURS_EAST.get(zone.lower(), _NO_ZONE)
    return int(f"{zone[0]}1") * (int(zone[1:3]) + int(zone[3:].lstrip(":") or 0) / 60)
