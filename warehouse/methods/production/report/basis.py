"""What the advice rests on, and what it leaves out, for the Word file."""

from warehouse.methods.production.report.stock import StockResults
from warehouse.methods.production.settings.production import ProductionSettings
from warehouse.report.page import Page

SOURCE = (
    "Pedersen, M.W., and Berg, C.W. 2017. A stochastic surplus production model in continuous "
    "time. Fish and Fisheries 18: 226–243."
)


def basis(stock: StockResults) -> dict[str, str]:
    page, data = stock.page, stock.table("data").dropna(subset="observed")
    spans = data.fillna({"index_name": page.t("catch", "captures")}).groupby(
        "index_name", sort=False
    )
    found = {
        page.t("Assessment approach", "Approche d’évaluation"): page.t(
            "State-space Pella-Tomlinson surplus production model (Pedersen and Berg 2017).",
            "Modèle espace-état de production excédentaire de Pella-Tomlinson (Pedersen et Berg "
            "2017).",
        ),
        page.t("Data", "Données"): "; ".join(
            f"{name}, {own['year'].min()}–{own['year'].max()}" for name, own in spans
        ),
    }
    if stock.row.verdict == "refused":
        return found
    value = stock.table("parameters").set_index("parameter")["estimate"]
    msy, bmsy, fmsy = (
        stock.amount(value["msy"]),
        stock.amount(value["bmsy"]),
        page.number(value["fmsy"], 2),
    )
    limit, share = (
        stock.amount(stock.row.limit_b_bmsy * value["bmsy"]),
        page.number(stock.row.limit_b_bmsy, 2),
    )
    return found | {
        page.t("Reference points", "Points de référence"): page.t(
            f"MSY {msy}; Bmsy {bmsy}; Fmsy {fmsy} a year; limit {limit} ({share} Bmsy). They are "
            "estimated anew at each assessment.",
            f"RMD {msy}; Brmd {bmsy}; Frmd {fmsy} par an; limite {limit} ({share} Brmd). Ils sont "
            "réestimés à chaque évaluation.",
        ),
        page.t("Harvest rule", "Règle de pêche"): _rule(stock),
    }


def _rule(stock: StockResults) -> str:
    page, name = stock.page, stock.row.advised_rule
    if name == "ices":
        return page.t(
            "ICES rule: Fmsy, reduced in proportion to biomass under half of Bmsy, and zero under "
            "0.3 Bmsy. The advice is the 35th percentile of the predicted catch.",
            "Règle du CIEM : Frmd, réduit en proportion de la biomasse sous la moitié de Brmd, "
            "et nul sous 0,3 Brmd. L’avis est le 35e centile de la capture prévue.",
        )
    own = page.settings.section(ProductionSettings).rules.get(name)
    given = own.model_dump(exclude_defaults=True) if own else {}
    return "; ".join([stock.rule(name), *(f"{key} = {page.number(v)}" for key, v in given.items())])


def uncertainties(page: Page) -> list[str]:
    if page.settings.section(ProductionSettings).inference == "spict":
        of_inference = page.t(
            "On simulated stocks this model's 95% intervals hold the truth less often than that, "
            "so small risks are likely to be understated.",
            "Sur des stocks simulés, les intervalles à 95\u202f% de ce modèle contiennent la vraie "
            "valeur moins souvent que cela : les faibles risques sont sans doute sous-estimés.",
        )
    else:
        of_inference = page.t(
            "Where the data say little, the figures rest on the priors, which are listed in the "
            "settings.",
            "Là où les données sont peu informatives, les chiffres reposent sur les a priori, "
            "donnés dans les paramètres.",
        )
    return [
        of_inference,
        page.t(
            "Each index is taken to be proportional to biomass. A catch rate that stays high as "
            "the stock falls, or that rises with the fleet's efficiency, makes the stock look "
            "healthier than it is.",
            "Chaque indice est supposé proportionnel à la biomasse. Un taux de capture qui reste "
            "élevé quand le stock baisse, ou qui croît avec l’efficacité de la flottille, fait "
            "paraître le stock en meilleur état qu’il ne l’est.",
        ),
        page.t(
            "The model has one production curve for all years. It does not foresee waves of "
            "recruitment or a changing environment, and its intervals are too narrow if they "
            "occur.",
            "Le modèle a une seule courbe de production pour toutes les années. Il ne prévoit ni "
            "les vagues de recrutement ni les changements du milieu, et ses intervalles sont "
            "alors trop étroits.",
        ),
    ]
