"""How close the production model comes to each figure that SPiCT prints for its examples.

python -m benchmarks.production_spict
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.harness import reference_folder
from udfs.production.estimates import Estimates, with_interval
from udfs.production.fit import Fit, fit_series
from udfs.production.model import SPICT_PRIORS, Model, Prior
from udfs.production.outlook import Outlook
from udfs.production.refits import hindcast, mase, mohns_rho, retrospective
from udfs.production.rules import STANDARD_RULES, Management, Manager, Rule, project
from udfs.production.series import Index, Series

_COLUMNS = ["estimate", "ci_low", "ci_high"]
_PARAMETERS = {
    "m": "msy",
    "K": "carrying_capacity",
    "r": "growth_rate",
    "q": "catchability",
    "n": "shape",
    "sdb": "biomass_sd",
    "sdf": "fishing_sd",
    "sdi": "index_sd",
    "sdc": "catch_sd",
    "alpha": "index_noise_ratio",
    "beta": "catch_noise_ratio",
    "Bmsyd": "bmsy",
    "Fmsyd": "fmsy",
}
_RATIOS = ("index_noise_ratio", "catch_noise_ratio")
CASES: dict[str, Mapping[str, Prior | None]] = {
    "default": {},
    "sdb_fixed_0.1": {"biomass_sd": Prior(0.1, 0)},
    "no_priors": dict.fromkeys(SPICT_PRIORS),
    "prior_logK": {"carrying_capacity": Prior(300, 2)},
    "n2_alpha1_beta1": {"shape": Prior(2, 1e-3), **dict.fromkeys(_RATIOS, Prior(1, 1e-3))},
}
_HOCKEY_STICK = Rule(reduced_below=0.5)
LOBSTER_RULES = {
    "F=Fmsy": Rule(),
    "F=Fmsy; fractiles catch 0.2 and F/Fmsy 0.1": Rule(catch_percentile=20, fishing_percentile=10),
    "hockey stick at 0.5 Bmsy": _HOCKEY_STICK,
    "hockey stick 0.5; fractiles catch 0.2 F/Fmsy 0.1 B/Bmsy 0.1": replace(
        _HOCKEY_STICK, catch_percentile=20, fishing_percentile=10, biomass_percentile=10
    ),
    "ICES 2025: hockey stick 0.5; limit 0.3; catch fractile 0.35": STANDARD_RULES["ices"],
}
SCENARIOS = {
    "Keep current catch": Rule(25.3, "catch"),
    "Keep current F": STANDARD_RULES["current_f"],
    "Fish at Fmsy": Rule(),
    "No fishing": STANDARD_RULES["no_fishing"],
    "Reduce F by 25%": Rule(0.75, "current_f"),
    "Increase F by 25%": Rule(1.25, "current_f"),
    "MSY hockey-stick rule": _HOCKEY_STICK,
    "ICES advice rule (2025)": STANDARD_RULES["ices"],
}


def published_series(name: str) -> Series:
    rows = pd.read_csv(reference_folder() / f"data/production/{name}.csv").astype(float)
    no_cv = np.full(len(rows), np.nan)
    index = Index("index", rows["year"].to_numpy(), rows["index"].to_numpy(), no_cv)
    return Series(int(rows["year"][0]), rows["catch"].to_numpy(), (index,))


def printed(name: str) -> pd.DataFrame:
    return pd.read_csv(reference_folder() / f"expected/{name}.csv")


def albacore(case: str = "default", steps_per_year: int = 16) -> Fit:
    """SPiCT's status is against its stochastic reference points."""
    model = Model(CASES[case], steps_per_year, "relative", "stochastic", inference="spict")
    return fit_series(published_series("albacore"), model)


def albacore_errors(case: str) -> pd.DataFrame:
    """Relative, by SPiCT's name of each quantity that Opilio gives too."""
    ours = dict(_forecast(albacore(), 0.75) if case == "ffac_0.75" else _figures(albacore(case)))
    theirs = printed("albacore").set_index(["case", "quantity"]).loc[case]
    return (pd.DataFrame.from_dict(ours, "index", columns=_COLUMNS) / theirs - 1).dropna()


def _figures(fit: Fit) -> Iterator[tuple[str, list[float]]]:
    stochastic = Estimates(fit)
    plain = replace(fit.problem.model, reference_points="deterministic")
    for estimates, names in (
        (Estimates(fit_series(fit.problem.series, plain)), _PARAMETERS),
        (stochastic, {"Bmsys": "bmsy", "Fmsys": "fmsy", "MSYs": "msy"}),
    ):
        rows = estimates.parameters().set_index("parameter")
        yield from ((name, rows.loc[own, _COLUMNS].tolist()) for name, own in names.items())
    last = len(fit.mode.states) - 2
    for name, quantity in {
        "B_1989.94": stochastic.biomass(last),
        "F_1989.94": stochastic.fishing(last),
        "B_1989.94/Bmsy": stochastic.over_bmsy(last),
        "F_1989.94/Fmsy": stochastic.over_fmsy(stochastic.fishing(last)),
    }.items():
        yield name, _limits(*np.ravel(stochastic.summarise([quantity])))
    yield from _forecast(fit, 1.0)


def _forecast(fit: Fit, factor: float) -> Iterator[tuple[str, list[float]]]:
    today = Outlook.of(fit)
    after, catch, catch_sd = today.after_effort(factor * today.f)
    yield "B_1991.00", _limits(*after.biomass)
    yield "B_1991.00/Bmsy", _limits(*after.b_bmsy)
    yield "F_1991.00/Fmsy", _limits(*after.f_fmsy)
    yield "Catch_1990.00", _limits(math.log(catch), catch_sd)


def _limits(log_value: float, log_sd: float) -> list[float]:
    return [float(each) for each in with_interval("", *np.array([log_value, log_sd])).values()]


def scenario_differences() -> pd.DataFrame:
    """Absolute: SPiCT prints a catch to one decimal, and a status to two."""
    ours = project(Outlook.of(albacore()), Management(SCENARIOS, years=1)).set_index("rule")
    theirs = printed("albacore_scenarios").set_index("scenario").loc[ours.index]
    return ours[["catch", "next_b_bmsy", "f_fmsy"]] - theirs.to_numpy()


def lobster_errors(reference_points: str = "stochastic") -> pd.Series:
    model = replace(Model(steps_per_year=4, inference="spict"), reference_points=reference_points)  # type: ignore[arg-type]
    today = Outlook.of(fit_series(published_series("lobster"), model))
    ours = pd.Series({k: Manager(rule, today).catch(today.x) for k, rule in LOBSTER_RULES.items()})
    return ours / printed("lobster_tac").set_index("rule")["tac_1991"] - 1


def main() -> None:
    print("Albacore: the largest relative error")
    for case in [*CASES, "ffac_0.75"]:
        errors = albacore_errors(case).abs()
        of_estimates, of_limits = errors["estimate"].max(), errors[_COLUMNS[1:]].max(axis=None)
        print(f"  {case:<16} {len(errors):2} estimates {of_estimates:.1e}, limits {of_limits:.1e}")
    print(f"\nScenarios for 1990, less SPiCT's\n{scenario_differences().round(3)}")
    print(f"\nMohn's rho over 4 peels\n{mohns_rho(retrospective(albacore(), 4)).to_string()}")
    score = mase(hindcast(albacore(steps_per_year=4), 5)).iloc[0]
    print(f"MASE over 5 peels, with 4 steps a year: {score:.3f}\nAs SPiCT prints them:")
    print(printed("albacore").tail(3).iloc[:, :3].to_string(header=False, index=False))
    errors = pd.DataFrame({each: lobster_errors(each) for each in ("stochastic", "deterministic")})
    print(f"\nRock lobster: relative error of the catch, by reference points\n{errors.to_string()}")


if __name__ == "__main__":
    main()
