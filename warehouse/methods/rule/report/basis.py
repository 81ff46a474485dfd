"""What the advice rests on, for the Word file."""

from collections.abc import Iterator

import pandas as pd

from warehouse.methods.rule.report.results import FORMS, POINTS, Results, capitalised

_STATISTICS = {
    "mean": ("mean", "moyenne"),
    "median": ("median", "médiane"),
    "geometric_mean": ("geometric mean", "moyenne géométrique"),
    "minimum": ("minimum", "minimum"),
}


def basis(results: Results) -> dict[str, str]:
    t, found = results.page.t, {}
    if results.status is not None:
        surveyed = results.index["observed"].dropna().index
        years = "–".join(map(str, sorted({surveyed[0], surveyed[-1]})))
        found[t("Index", "Indice")] = f"{results.index_name}, {years}."
        found[t("Smoothing", "Lissage")] = _smoother(results)
        points = " ".join(_point(results, name) for name in results.points)
        found[t("Reference points", "Points de référence")] = points or t("None.", "Aucun.")
    rule = t("none, so no catch is advised", "aucune; aucune capture n’est donc conseillée")
    if results.advice is not None:
        rule = t(*FORMS[results.advice["form"]])
    return found | {t("Harvest rule", "Règle de décision"): f"{capitalised(rule)}."}


def uncertainties(results: Results) -> Iterator[str]:
    t = results.page.t
    yield t(
        "No population model is fitted. The reference points and the rule are taken as agreed, "
        "and nothing here tests whether they are sustainable.",
        "Aucun modèle de population n’est ajusté. Les points de référence et la règle sont tenus "
        "pour convenus, et rien ici ne vérifie qu’ils sont durables.",
    )
    if results.status is None:
        return
    if pd.isna(results.status["se"]):
        yield t(
            "The latest index has no known error, so no interval or chance is given.",
            "L’erreur du dernier indice est inconnue : ni intervalle ni probabilité n’est donné.",
        )
    else:
        yield t(
            "Intervals and chances come from the index’s own error. They leave out changes in "
            "catchability, and any error in the reference points.",
            "Les intervalles et les probabilités viennent de l’erreur de l’indice. Ils excluent "
            "les variations de capturabilité et toute erreur des points de référence.",
        )
    if results.status["smoother"] != "none":
        yield t(
            "A smoothed index lags behind a sudden change.",
            "Un indice lissé réagit avec retard à un changement brusque.",
        )


def _smoother(results: Results) -> str:
    page, status = results.page, results.status
    n, step = page.number(status["smoother_years"]), page.number(status["step_sd"], 3)
    words = {
        "none": ("None.", "Aucun."),
        "mean": (f"The mean of the last {n} years.", f"Moyenne des {n} dernières années."),
        "running_median": (f"A running median of {n} years.", f"Médiane mobile de {n} ans."),
        "random_walk": (
            f"A random walk in the logarithm, whose yearly step has an SD of {step}.",
            f"Marche aléatoire du logarithme, dont le pas annuel a un écart type de {step}.",
        ),
    }
    return page.t(*words[status["smoother"]])


def _point(results: Results, name: str) -> str:
    page, status, short = results.page, results.status, POINTS[name][0]
    text = capitalised(results.point_name(name)) + page.t(": ", " : ") + results.level(status[name])
    if pd.notna(years := status[f"{short}_years"]):
        statistic = page.t(*_STATISTICS[status[f"{short}_statistic"]])
        text += page.t(f" (the {statistic} of {years})", f" ({statistic} de {years})")
    elif name != "reference" and "reference" in results.points:
        share = page.percent(status[name] / status["reference"])
        text += page.t(f" ({share} of the reference)", f" ({share} du niveau de référence)")
    return f"{text}."
