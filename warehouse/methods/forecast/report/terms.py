"""Words and queries that the forecast's sections share."""

import pandas as pd

from warehouse.report.page import Page

RISKS = {
    "p_exceed_removal": ("Over the removal reference", "Prélèvement de référence dépassé"),
    "p_below_blim": ("Residual biomass under Blim", "Biomasse résiduelle sous Blim"),
    "p_below_busr": ("Commercial biomass under Busr", "Biomasse commerciale sous Bprs"),
}
EXPECTED = {
    "expected_residual_t": ("Expected residual biomass", "Biomasse résiduelle prévue"),
    "expected_commercial_t": ("Expected commercial biomass", "Biomasse commerciale prévue"),
}
PROJECTIONS = {
    "model": ("Bayesian model", "Modèle bayésien"),
    "empirical": ("Empirical", "Empirique"),
}


def forecast_state(page: Page) -> str:
    """As in meta.job_status, or "withheld" where there are results that may not be published."""
    state, run_id = page.job_status("forecast")
    return "withheld" if state in ("current", "stale") and run_id is None else state


def has_results(page: Page) -> bool:
    """Whatever an earlier run left is not advice on the data that are loaded now."""
    return forecast_state(page) in ("current", "stale")


def top_quota_t(advice: pd.DataFrame) -> float:
    """The largest quota worth showing."""
    return 1.6 * advice.loc[advice["basis"].isin(["harvest_rule", "removal"]), "quota_t"].max()
