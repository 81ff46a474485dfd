"""Tells an index that is a whole stock's weight or number from one that is only relative."""

import re

_TONNES = {"t": 1.0, "kg": 1e-3, "kt": 1e3, "lb": 0.45359237e-3, "million lb": 453.59237}
_ANIMALS = {"count": 1.0, "crabs": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
_SPELLINGS = {
    "t": "tonnes?|mt|metric tons?",
    "lb": "lbs|pounds",
    "million lb": "millions? (of )?(lbs?|pounds)|mlbs?",
    "count": "counts|numbers?|individuals|animals|nombre|individus",
    "thousands": "thousand",
    "millions": "million",
    "billions": "billion|milliards?",
}
RELATIVE = "relative"
UNIT_CHOICES = f"{', '.join(_TONNES)} for a weight; {', '.join(_ANIMALS)} for a number"


def standard_unit(written: object) -> str:
    """A unit that is not known stays as it is written. With none, an index is relative."""
    if not isinstance(written, str) or not (text := " ".join(written.split())):
        return RELATIVE
    for name in (*_TONNES, *_ANIMALS, RELATIVE):
        if re.fullmatch(f"{name}|{_SPELLINGS.get(name, name)}", text, re.IGNORECASE):
            return name
    return text


def tonnes_in(unit: str) -> float | None:
    return _TONNES.get(unit)


def animals_in(unit: str) -> float | None:
    return _ANIMALS.get(unit)


def conversion(unit: str, wanted: str) -> float | None:
    """The factor from one unit to the other, if there is one."""
    for sizes in (_TONNES, _ANIMALS):
        if unit in sizes and wanted in sizes:
            return sizes[unit] / sizes[wanted]
    return 1.0 if unit == wanted else None
