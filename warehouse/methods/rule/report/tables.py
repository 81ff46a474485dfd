"""The calculation line by line, the catch options, and the index year by year."""

import pandas as pd

from warehouse.methods.rule.report.results import POINTS, Results, capitalised, significant_digits
from warehouse.report.page import Block, Column, Page, ReportSection
from warehouse.report.survey_terms import unit_name

QUANTITIES = {
    "index": ("Index", "Indice"),
    "unit_size": ("Size of the index’s unit", "Valeur de l’unité de l’indice"),
    "biomass": ("Biomass", "Biomasse"),
    "reference": ("Reference level", "Niveau de référence"),
    "status": ("Share of the reference", "Part du niveau de référence"),
    "closure_level": ("Level of closure", "Seuil de fermeture"),
    "level_below": ("The rule’s point below: level", "Point inférieur de la règle : niveau"),
    "rate_below": ("The rule’s point below: rate", "Point inférieur de la règle : taux"),
    "level_above": ("The rule’s point above: level", "Point supérieur de la règle : niveau"),
    "rate_above": ("The rule’s point above: rate", "Point supérieur de la règle : taux"),
    "harvest_rate": ("The rule’s harvest rate", "Taux d’exploitation de la règle"),
    "dead_removals": ("Dead removals", "Prélèvements morts"),
    "discard_share": ("Share discarded, by number", "Part rejetée, en nombre"),
    "discard_survival": ("Survival of discards", "Survie des rejets"),
    "animals_caught": ("Animals caught", "Individus capturés"),
    "landed_weight": ("Mean weight landed", "Poids moyen débarqué"),
    "discarded_weight": ("Mean weight discarded", "Poids moyen rejeté"),
    "landings": ("Landings", "Débarquements"),
    "discards": ("Discards, dead and surviving", "Rejets, morts et survivants"),
    "natural_mortality": ("Natural mortality", "Mortalité naturelle"),
    "years_to_fishery": ("Years from survey to fishery", "Années entre le relevé et la pêche"),
    "index_at_fishery": ("Index at the fishery", "Indice au moment de la pêche"),
    "gamma": ("Multiple of mortality (γ)", "Multiple de la mortalité (γ)"),
    "alpha": ("Foot of the ramp (α)", "Pied de la pente (α)"),
    "fishing_mortality": ("Fishing mortality", "Mortalité par pêche"),
    "overfishing_limit": ("Overfishing limit", "Limite de surpêche"),
    "total_catch": ("Sum of the landings", "Somme des débarquements"),
    "year_count": ("Number of years", "Nombre d’années"),
    "recent_index": ("Mean of the recent index", "Moyenne de l’indice récent"),
    "earlier_index": ("Mean of the earlier index", "Moyenne de l’indice antérieur"),
    "index_ratio": ("Ratio of the index", "Rapport de l’indice"),
    "last_catch": ("Last year’s catch", "Capture de l’an dernier"),
    "last_landings": ("Last year’s landings", "Débarquements de l’an dernier"),
    "last_quota": ("Last year’s quota", "Quota de l’an dernier"),
    "rule_catch": ("Catch by the rule", "Capture selon la règle"),
    "buffer": ("Buffer", "Marge de précaution"),
    "after_buffer": ("After the buffer", "Après la marge"),
    "max_increase": ("Largest increase", "Hausse maximale"),
    "after_rise_cap": ("After the cap on an increase", "Après la limite de hausse"),
    "max_decrease": ("Largest decrease", "Baisse maximale"),
    "after_fall_cap": ("After the cap on a decrease", "Après la limite de baisse"),
    "fall_cap_lifted": ("The cap on a decrease is lifted", "La limite de baisse est levée"),
    "advised_catch": ("Advised catch", "Capture conseillée"),
}
_OPTIONS = {
    "advice": ("Advice", "Avis"),
    "rule_alone": ("The rule, with no buffer or cap", "La règle, sans marge ni limite"),
    "no_catch": ("No catch", "Aucune capture"),
    "last_catch": QUANTITIES["last_catch"],
    "given": ("Requested", "Demandée"),
}


def calculation(page: Page) -> Block:
    steps = page.query("from results.rule_steps order by step")
    rows = pd.DataFrame(
        {
            "step": f"[{line.step}]",
            "quantity": page.t(*QUANTITIES[line.quantity])
            + (f", {line.years}" if pd.notna(line.years) else ""),
            "formula": page.t(line.formula, line.formula.replace("since", "car"))
            if pd.notna(line.formula)
            else "",
            "value": line.value,
            "unit": unit_name(page, line.unit) if pd.notna(line.unit) else "",
        }
        for line in steps.itertuples()
    )
    columns = [
        Column("step", page.t("Line", "Ligne")),
        Column("quantity", page.t("Quantity", "Grandeur")),
        Column("formula", page.t("Formula", "Formule")),
        Column("value", page.t("Value", "Valeur"), significant_digits),
        Column("unit", page.t("Unit", "Unité")),
    ]
    caption = page.t(
        "The calculation, line by line. A number in square brackets is that line’s value.",
        "Le calcul, ligne par ligne. Un nombre entre crochets désigne la valeur de cette ligne.",
    )
    page.table("rule_calculation", caption, rows, columns, is_never_folded=True)
    return page.blocks.pop()


def _options(results: Results) -> None:
    page, year = results.page, results.advice["year"]
    rows = page.query("from results.rule_options order by catch_t, basis")
    rows["label"] = [
        page.t(*_OPTIONS[basis])
        if basis in _OPTIONS
        else page.percent(share) + page.t(" of the advice", " de l’avis")
        for basis, share in zip(rows["basis"], rows["share_of_advice"], strict=True)
    ]
    shares = [
        Column("change", page.t("Change from last year (%)", "Variation annuelle (%)"), 1),
        Column("harvest_rate", page.t("Harvest rate (%)", "Taux d’exploitation (%)"), 1),
        Column("p_above_rule", page.t("Over the rule (%)", "Dépasse la règle (%)"), 0),
    ]
    shares = [column for column in shares if rows[column.key].notna().any()]
    rows[[column.key for column in shares]] *= 100
    caption = page.t(f"Catch options for {year}.", f"Options de capture pour {year}.")
    if rows["p_above_rule"].notna().any():
        caption += page.t(
            " The last column is the chance that the catch is more than the rule would give if "
            "the index had no error.",
            " La dernière colonne est la probabilité que la capture dépasse ce que donnerait la "
            "règle si l’indice était sans erreur.",
        )
    columns = [Column("label", "Option"), Column("catch_t", page.t("Catch (t)", "Capture (t)"))]
    page.table("rule_options", caption, rows, [*columns, *shares])


def _index(results: Results) -> None:
    page, rows = results.page, results.index.reset_index()
    levels = [
        Column("observed", page.t("Observed", "Observé")),
        Column("observed_se", page.t("Its SE", "Son erreur type")),
        *[Column("estimate", page.t("Smoothed", "Lissé"))] * (results.status["smoother"] != "none"),
        Column("ci_low", page.t("Lower 95%", "Limite inf. à 95\u202f%")),
        Column("ci_high", page.t("Upper 95%", "Limite sup. à 95\u202f%")),
    ]
    chances = [
        Column(f"p_below_{short}", page.t(f"Under the {english} (%)", f"Sous le {french} (%)"), 0)
        for short, english, french in POINTS.values()
    ]
    rows[[column.key for column in levels]] /= results.divisor
    rows[[column.key for column in chances]] *= 100
    rows["zone"] = [capitalised(results.zone_name(zone)) or None for zone in rows["zone"]]
    columns = [page.year_column, *levels]
    columns += [Column("zone", "Zone"), *chances]
    caption = f"{results.axis_label}{page.t(', by year: ', ', par année : ')}{results.index_name}."
    page.table("rule_index", caption, rows, [c for c in columns if rows[c.key].notna().any()])


def write(page: Page) -> None:
    results = Results.read(page)
    if results.advice is not None:
        _options(results)
    if results.status is not None:
        _index(results)


REPORT_SECTIONS = (
    ReportSection(4, ("The index and the rule", "L’indice et la règle"), write, "rule"),
)
