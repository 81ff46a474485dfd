"""How the report names and draws the delta-GLM's models and depth classes."""

import re
from typing import Any

from warehouse.report.page import Page
from warehouse.report.style import COLOURS, DASHES, MARKERS

MODELS = {
    "lognormal": ("Lognormal", "Log-normale"),
    "gamma": ("Gamma", "Gamma"),
    "generalized_gamma": ("Generalized gamma", "Gamma généralisée"),
    "lognormal_cv": ("Lognormal, CV ∝ mean", "Log-normale, CV ∝ moyenne"),
    "gamma_cv": ("Gamma, CV ∝ mean", "Gamma, CV ∝ moyenne"),
    "simple_mean": ("Simple mean", "Moyenne simple"),
}


def model_name(page: Page, model: str) -> str:
    return page.t(*MODELS[model])


def line_style(model: str) -> dict[str, Any]:
    index = -1 if model == "simple_mean" else list(MODELS).index(model)
    return {"color": COLOURS[index], "linestyle": DASHES[index], "marker": MARKERS[index]}


def depth_order(label: str) -> tuple[list[int], str]:
    """From the shallowest, where the labels hold depths: "<90" comes before "90-330"."""
    return [int(number) for number in re.findall(r"\d+", label)], label


def index_unit(page: Page) -> str:
    """t or crabs. With no results, crabs."""
    return page.query("select coalesce(min(unit), 'crabs') as u from results.delta_index")["u"][0]
