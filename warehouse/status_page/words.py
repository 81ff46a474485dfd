"""Says what is wrong with a suspect record, in English and French."""

from warehouse.report.language import Language
from warehouse.status_page.facts import Row

_RULES = {
    "on_land": ("On land", "Sur la terre ferme"),
    "outside_unit": ("Outside its management unit", "Hors de son unité de gestion"),
    "outside_areas": ("In no fishing area", "Hors de toute zone de pêche"),
    "no_area": ("No area", "Sans zone"),
    "catch_rate": ("Catch rate far from the fleet’s", "Taux de capture éloigné de la flotte"),
    "caught_after_landed": ("Caught after it was landed", "Capture après le débarquement"),
    "out_of_season": ("Far from any other landing", "Date éloignée de tout autre débarquement"),
    "weight_differs": ("Far from its dockside weight", "Poids éloigné de celui du quai"),
    "no_landing": ("Logbook trip with no landing", "Sortie sans débarquement"),
    "keyed_twice": ("Keyed twice", "Saisi deux fois"),
    "missing_from_extract": ("Missing from a later extract", "Absent d’un extrait plus récent"),
    "doubted_value": ("Value doubted and not used", "Valeur douteuse, non utilisée"),
}
CHANGES = {
    "changed": ("changed", "modifié"),
    "removed": ("removed", "retiré"),
    "missing": ("missing, and kept", "absent, et conservé"),
}
STATES = {
    "current": ("current", "en vigueur"),
    "superseded": ("superseded", "remplacé"),
    "withdrawn": ("withdrawn", "annulé"),
    "unmatched": ("unmatched", "sans correspondance"),
    "overtaken": ("overtaken", "dépassée"),
}


def rule_name(language: Language, rule: str) -> str:
    return language.t(*_RULES[rule])


def figures(language: Language, suspect: Row) -> str:
    """What the record says, beside what it was compared with."""
    if suspect["rule"] == "doubted_value":
        return f"{suspect['column_name']} = {language.number(suspect['recorded'])}"
    if suspect["expected"] is None:
        return ""
    recorded, expected = (language.number(suspect[key]) for key in ("recorded", "expected"))
    unit = " kg" * (suspect["rule"] == "weight_differs")
    return f"{recorded} {language.t('against', 'contre')} {expected}{unit}"
