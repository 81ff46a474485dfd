"""Units of measure, and the words for them. A column's name ends in its unit."""

from dataclasses import dataclass, field
from itertools import product

from loaders.spec import Column
from loaders.words import fold, folded


@dataclass(frozen=True)
class Unit:
    name: str
    dimension: str
    # In kilograms, metres, square metres, hours or individuals, or a ratio of those.
    size: float
    words: frozenset[str] = field(compare=False)


def _units(dimension: str, **units: tuple[float, str]) -> dict[str, Unit]:
    return {
        name: Unit(name, dimension, size, folded(f"{name}, {words}"))
        for name, (size, words) in units.items()
    }


# "Tons" and "miles" are left out: each has several sizes.
UNITS = {
    **_units(
        "mass",
        g=(0.001, "gram, grams, gramme, grammes"),
        kg=(1, "kgs, kilo, kilos, kilogram, kilograms, kilogramme, kilogrammes, кг"),
        lb=(0.45359237, "lbs, pound, pounds, livre, livres"),
        t=(1e3, "tonne, tonnes, mt, metric ton, metric tons, metric tonnes"),
        kt=(1e6, "1000 t, 000 t, x1000 t, thousand tonnes, thousand t, milliers de tonnes"),
        thousand_lb=(
            453.59237,
            "1000 lb, 000 lb, 1000 lbs, 000 lbs, thousand lbs, thousand pounds",
        ),
        million_lb=(453592.37, "million lbs, million pounds, millions of lb, millions of pounds"),
    ),
    **_units(
        "length",
        mm=(0.001, "millimetres, millimeters"),
        cm=(0.01, "centimetres, centimeters"),
        inches=(0.0254, "in, inch, po, pouces"),
        ft=(0.3048, "foot, feet, pieds"),
        m=(1, "metre, metres, meter, meters"),
        fathoms=(1.8288, "fathom, fm, fms, fa, fath, brasse, brasses"),
        km=(1e3, "kilometres, kilometers"),
        nm=(1852, "nmi, nautical miles, milles marins"),
    ),
    **_units(
        "area",
        m2=(1, "sq m, square metres, square meters"),
        ha=(1e4, "hectare, hectares"),
        km2=(1e6, "sq km, square kilometres, square kilometers"),
        nm2=(1852**2, "nmi2, sq nm, square nautical miles"),
    ),
    **_units(
        "time",
        minutes=(1 / 60, "min, mins"),
        hours=(1, "h, hr, hrs, hour, heure, heures"),
        days=(24, "d, j, day, jour, jours"),
    ),
    **_units("number", thousands=(1e3, "000, 000s, milliers"), millions=(1e6, "million")),
    **_units("temperature", c=(1, "deg c, celsius")),
    **_units("share", ratio=(1, "proportion"), percent=(0.01, "pct, pour cent, pourcentage")),
}
_COUNT = _units("count", count=(1, "n, no, nb, num, number, numbers, nombre, ind, individuals"))
_DENSITIES = {
    (name := f"{amount.name}_per_{area.name}"): Unit(
        name,
        f"{amount.dimension} per area",
        amount.size / area.size,
        frozenset(map("".join, product(amount.words, ("", "per", "par"), area.words))),
    )
    for amount in (UNITS["g"], UNITS["kg"], UNITS["lb"], UNITS["t"], _COUNT["count"])
    for area in UNITS.values()
    if area.dimension == "area"
}
_DENSITY_BY_WORD = {word: unit for unit in _DENSITIES.values() for word in unit.words}
_BY_WORD = _DENSITY_BY_WORD | {word: unit for unit in UNITS.values() for word in unit.words}


def unit_named(text: str) -> Unit | None:
    return (_DENSITY_BY_WORD if "/" in text else _BY_WORD).get(fold(text))


def unit_of(column: Column) -> Unit | None:
    words = column.name.split("_")
    if column.type != "number":
        return None
    if "per" in words:
        return _DENSITIES.get("_".join(words[-3:]))
    if words[-1] == "cv":
        return UNITS["ratio"]
    return UNITS.get(words[-1]) if words[1:] else None


def quantity_of(column: Column) -> str:
    """What a column shares with those that hold the same in other units: catch, for catch_kg."""
    stem, _, ending = column.name.rpartition("_")
    return stem if (unit_of(column) and ending in UNITS) or column.unit_in else column.name
