"""Crabs measured on a trawl survey."""

from loaders.kinds import _survey as survey
from loaders.kinds._columns import amount
from loaders.kinds._labels import of_a_survey
from loaders.spec import Column, FileKind, RowRule

# Larger than any crab: a value above it has lost its decimal mark.
_LARGEST_MM = 400
_UNSEXED = ("u", "i", "?", "unk", "unknown", "unsexed", "undetermined", "inconnu", "indéterminé")
# 3M is condition 3 with moss on the shell.
_MOSSY = tuple((f"{code}{gap}m", code) for code in "12345" for gap in ("", " ", "-"))


def _minor_code(name: str, comment: str, *aliases: str) -> Column:
    return Column(name, "integer", comment, aliases, lenient=True)


CRABS = FileKind(
    name="crabs",
    table="crabs",
    comment="One row per crab caught by the trawl survey, measured or not.",
    columns=(
        survey.DATE,
        survey.TOW_NUMBER,
        survey.TOW_ID,
        _minor_code(
            "crab_number", "Number of the crab within its tow. Not always unique.", "numéro crabe"
        ),
        Column(
            "sex",
            "integer",
            "1 is male and 2 is female; any other code is undetermined.",
            ("sexe",),
            required=True,
            minimum=0,
            maximum=9,
            spellings=(
                *((word, "1") for word in ("m", "male", "mâle")),
                *((word, "2") for word in ("f", "female", "femelle")),
                *((word, "0") for word in _UNSEXED),
            ),
        ),
        amount(
            "carapace_width_mm",
            "Width of the carapace, in millimetres.",
            ("carapace width", "largeur carapace", "largeur de carapace", "largeur carapace mm"),
            maximum=_LARGEST_MM,
        ),
        amount(
            "chela_height_mm",
            "Height of the claw, in millimetres. It tells whether a male is mature.",
            ("chela height", "hauteur pince", "hauteur de pince", "hauteur pince mm"),
            maximum=_LARGEST_MM,
            lenient=True,
        ),
        amount(
            "abdomen_width_mm",
            "Width of the abdomen, in millimetres. It tells whether a female is mature.",
            ("abdomen width", "largeur abdomen", "largeur abdomen mm"),
            maximum=_LARGEST_MM,
            lenient=True,
        ),
        Column(
            "shell_condition",
            "integer",
            "Age of the shell, from 1 (new and soft) to 5 (very old).",
            ("condition carapace", "condition de carapace"),
            minimum=0,
            maximum=9,
            spellings=_MOSSY,
            lenient=True,
        ),
        Column("shell_condition_mossy", "text", "Mark for a mossy shell, as recorded."),
        _minor_code(
            "gonad_colour",
            "Code for the gonads' colour.",
            "gonad color",
            "couleur gonade",
            "gonade",
        ),
        _minor_code("egg_colour", "Code for the eggs' colour.", "egg color", "couleur oeufs"),
        _minor_code(
            "eggs_remaining",
            "Code for the share of the clutch left.",
            "oeufs restants",
            "percent eggs",
        ),
        Column(
            "missing_legs",
            "text",
            "One character for each of the ten legs: * is an intact leg, and a digit is a code.",
            ("pattes manquantes",),
            missing=("NA",),
        ),
        Column(
            "durometer",
            "number",
            "Hardness of the claw, in durometer units, as recorded.",
            ("duromètre",),
            lenient=True,
        ),
        amount(
            "weight_g",
            "Weight in grams, for the few crabs that were weighed.",
            ("weight", "poids"),
            lenient=True,
        ),
        survey.ZONE,
        survey.COMMENT,
        survey.YEAR,
        survey.VESSEL,
        survey.SPECIES,
        amount(
            "carapace_length_mm",
            "Length of the carapace, in millimetres.",
            ("carapace length", "longueur carapace", "longueur de carapace"),
            maximum=_LARGEST_MM,
            lenient=True,
        ),
        amount(
            "sampling_factor",
            "Crabs caught that this one stands for: 1 if empty, and 0 to mark an empty tow.",
            ("sample factor", "raising factor", "expansion factor", "facteur d'échantillonnage"),
            lenient=False,
        ),
        survey.VALID,
    ),
    season=survey.SEASON,
    key=survey.TOW_KEY,
    row_id="crab_number",
    species="species",
    assessed_species=("survey.species",),
    required_any=(survey.WHEN, survey.WHICH_TOW, ("carapace_width_mm", "carapace_length_mm")),
    row_rules=(survey.NO_YEAR, survey.NO_TOW, RowRule("not valid", "valid", "it is not valid")),
    caught=("carapace_width_mm", "carapace_length_mm"),
)
KINDS = (of_a_survey(CRABS),)
