"""What the words of one header say, beyond the name of a column."""

import re
from functools import cache, lru_cache

from loaders.spec import Column
from loaders.table.marks import without_footnote
from loaders.units import Unit, unit_named, unit_of
from loaders.words import fold, folded

# In order of preference, for a file that has both a code and a name.
SPECIES = (
    *("species", "species code", "espèce", "code espèce", "code d'espèce", "species id", "spp"),
    *("sp code", "spp code", "spec code", "cod_esp", "species name", "nom espèce", "common name"),
    *("nom commun", "scientific name", "latin name", "nom scientifique", "taxon", "especie", "вид"),
)
_SPECIES_WORD = re.compile("species|espece|taxon")
# The species that was aimed at, or how many there were, is not the species of the row.
_NOT_OF_THE_ROW = re.compile(
    "target|sought|direct|main|vise|princip|count|numberof|nombre|other|autre|bycatch"
)
_ANGLE_WORDS = {
    "degrees": folded("deg, degree, degrees, degrés, d, dd"),
    "minutes": folded("min, mins, minute, minutes, m, mm, decimal minutes, dec min"),
    "seconds": folded("sec, secs, second, seconds, secondes, ss"),
    "hemisphere": folded("hemisphere, hem, hemi, ns, ew, eo, dir, direction"),
    "maximum": folded("max, maximum"),
}
_ANGLE_SIGNS = {"°": "deg", "'": "min", "′": "min", '"': "sec", "″": "sec"}
# Notes that leave a value's meaning alone.
_NOTES = folded(
    """no, n, nb, nr, number, numbers, nombre, count, code, id, name, nom, text, texte, date, time,
    year, année, deg, degrees, degrés, dd, dec, decimal, decimal degrees, dec deg, degrés décimaux,
    w, e, deg n, deg w, deg e, local, optional, facultatif, required, obligatoire"""
)
_FORMAT = re.compile(r"(?i)[ymdajhs]{1,4}([-/:. ]+[ymdajhs]{1,4})+|[ymdajhs]{4,8}|[#°]")
_LAST_TWO_WORDS = re.compile(r"(?s)(.*[\W_]([^\W_]+)[)\]]?)[\s_(\[]+([^\W_]+)[)\]]?\s*")
_BRACKETED = re.compile(r"(?s)(.*\S)\s*[(\[]([^()\[\]]*)[)\]]\s*")


def names_of(column: Column) -> tuple[str, ...]:
    """In order of preference: the name first, unless the aliases give it another place."""
    return column.aliases if column.name in column.aliases else (column.name, *column.aliases)


@cache
def folded_names(column: Column) -> frozenset[str]:
    return frozenset(map(fold, names_of(column)))


def names_species(cell: str) -> bool:
    if any(fold(half) in map(fold, SPECIES) for half in cell.split("__")):
        return True
    return bool(_SPECIES_WORD.search(fold(cell))) and not _NOT_OF_THE_ROW.search(fold(cell))


def is_note(text: str) -> bool:
    """Such as "(no.)" or "y-m-d"."""
    text = text.strip("()[] ")
    return fold(text) in _NOTES or _FORMAT.fullmatch(text) is not None


def spelled_out(text: str) -> str:
    return _ANGLE_SIGNS.get(text.strip("()[] "), text)


@lru_cache(maxsize=4096)
def without_repeated_unit(cell: str) -> str:
    """Folding joins words, which would make millimetres of "depth_m (m)"."""
    found = _LAST_TWO_WORDS.fullmatch(without_footnote(cell))
    if not found or not (unit := unit_named(found[2])) or unit != unit_named(found[3]):
        return cell
    # The first may be only the end of another unit, as in "1000 t".
    longer = unit_named("".join(re.findall(r"[^\W_]+", found[1])[-2:]))
    return cell if longer and longer != unit else found[1]


@lru_cache(maxsize=4096)
def plainer_forms(cell: str) -> frozenset[str]:
    """The header, folded, without a footnote mark, a harmless note or a sign for "number"."""
    forms = {without_footnote(cell)}
    if (found := _BRACKETED.fullmatch(without_footnote(cell))) and is_note(found[2]):
        forms.add(found[1])
    forms |= {form.replace("#", word) for form in forms for word in ("number", "number of", "no")}
    return frozenset(map(fold, forms))


@cache
def stems(column: Column) -> frozenset[str]:
    """The column's names, folded, without the unit that some of them end in."""
    unit = unit_of(column)
    endings = unit.words if unit else _ANGLE_WORDS["degrees"]
    found = set()
    for name in names_of(column):
        words = re.findall(r"[^\W_]+", name)
        cuts = [cut for cut in range(len(words)) if fold("".join(words[cut:])) in endings]
        found.add(fold("".join(words[: min(cuts, default=None)])))
    return frozenset(found - {""})


def stated_unit(column: Column, cell: str) -> Unit | None:
    """The unit in a header that is one of the column's names and a unit that it can take."""
    own, slash = unit_of(column), "/" * ("/" in cell)
    if own is None:
        return None
    for form in (fold(cell), fold(without_footnote(cell))):
        for stem in stems(column):
            if form.startswith(stem):
                rest = form.removeprefix(stem)
                for word in (rest, re.sub("^(in|en)", "", rest)):
                    if (unit := unit_named(slash + word)) and unit.dimension == own.dimension:
                        # Brackets that were read, as in "x1000 (t)", are a part of the unit.
                        return unit if form == fold(cell) or not contradicts(cell, unit) else None
    return None


def contradicts(cell: str, unit: Unit | None) -> bool:
    """Whether its brackets give another unit: "(d)" is no footnote after "soak hours"."""
    found = _BRACKETED.fullmatch(cell)
    said = unit_named(found[2]) if found else None
    return bool(unit and said and said.dimension == unit.dimension and said != unit)


def closing_unit(cell: str) -> Unit | None:
    """The unit that a header ends in, as "Measurements (cm)" does."""
    words = re.findall(r"[^\W_]+", cell)
    found = _BRACKETED.fullmatch(cell)
    return unit_named(found[2] if found else "".join(words[-1:]))


def states_unit(column: Column, cell: str) -> bool:
    unit = unit_of(column)
    return unit is not None and any(fold(cell).endswith(word) for word in unit.words)


@lru_cache(maxsize=4096)
def angle_part(column: Column, cell: str) -> str | None:
    """The part of a position that a header such as "lat min" names."""
    if column.type != "coordinate":
        return None
    form = fold(cell)
    for stem in stems(column):
        if stem in form:
            for part, words in _ANGLE_WORDS.items():
                if form.removeprefix(stem) in words or form.removesuffix(stem) in words:
                    return part
    return None


def bare_angle_part(cell: str) -> str | None:
    """The part that a header such as "min" names, when it follows the degrees."""
    for part in ("minutes", "seconds", "hemisphere"):
        if fold(cell) in _ANGLE_WORDS[part] - {"m", "mm", "dir", "direction"}:
            return part
    return None
