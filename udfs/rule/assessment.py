"""One stock's status and advice, from its series and the office's plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.harvest_rule import HarvestRule
from udfs.result import Result, draw_series
from udfs.rule import options
from udfs.rule.forms import Stock, last_catch, rule_catch
from udfs.rule.limits import advised_catch
from udfs.rule.plan import Level, Plan, periods_text
from udfs.rule.references import Points, reference_points, require_same_unit, yearly_status
from udfs.rule.series import Series, combined
from udfs.rule.smoothers import smooth
from udfs.rule.units import RELATIVE, animals_in, tonnes_in
from udfs.rule.worksheet import Worksheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CHANCES = ("p_below_reference", "p_below_upper", "p_below_limit")
# A year-to-year change of the index by more than this factor is taken for a wrong unit.
_LARGEST_JUMP = 100


@dataclass(frozen=True, repr=False, eq=False)
class RuleAdvice(Result):
    """The tables of the rule job.

    With no index, `status`, `index` and `input` are empty. With no rule for the catch, the others.
    """

    title = "Advice from an index and a rule"

    advice: pd.DataFrame = field(default_factory=pd.DataFrame)
    status: pd.DataFrame = field(default_factory=pd.DataFrame)
    index: pd.DataFrame = field(default_factory=pd.DataFrame)
    options: pd.DataFrame = field(default_factory=pd.DataFrame)
    steps: pd.DataFrame = field(default_factory=pd.DataFrame)
    curve: pd.DataFrame = field(default_factory=pd.DataFrame)
    input: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for name, table in super().tables.items() if not table.empty}

    def draw(self, axes: "Axes") -> None:
        if self.index.empty:
            axes.barh(self.advice.get("stock", self.advice["form"]), self.advice["catch_t"])
            axes.set_xlabel("Advised catch (t)")
            return
        label = f"Index ({', '.join(self.index['unit'].unique())})"
        draw_series(axes, self.index, "estimate", label, by="stock" * ("stock" in self.index))
        if len(self.status) == 1:
            for level in self.status[["upper_point", "limit_point"]].iloc[0].dropna():
                axes.axhline(level, color="black", linewidth=0.8, linestyle="--")


def assess(parts: Sequence[Series], fishery: pd.DataFrame, plan: Plan) -> RuleAdvice:
    """`fishery` has `landings_t` and `quota_t` by year. Tier 5 alone needs no `parts`."""
    plan.require_whole()
    if parts:
        tables, stock, now = _describe_status(parts, fishery, plan)
    elif plan.needs_index:
        raise EstimationError("There is no index. Give one, with a value for at least one year.")
    else:
        landed = fishery["landings_t"].dropna().index
        year = plan.advice_year or max(landed, default=0) + 1
        tables, stock = {}, Stock(plan, RELATIVE, Points(), pd.Series(), None, fishery, year)
        now = pd.Series(math.nan, ["estimate", "log_median", "log_sd", "ci_low", "ci_high"])
    if plan.form:
        tables |= _advise(stock, now)
    return RuleAdvice(**tables, findings=stock.checks)


def _describe_status(
    parts: Sequence[Series], fishery: pd.DataFrame, plan: Plan
) -> tuple[dict[str, pd.DataFrame], Stock, pd.Series]:
    """The tables of the index, what the forms of rule read, and the latest year's figures."""
    index, factors, of_index = combined(parts, plan)
    last_survey = int(index.rows.index[-1])
    advice_year = plan.advice_year or last_survey + 1
    checks = [*of_index, *_age(last_survey, advice_year, plan), *_jump(index, plan)]
    smoothed = smooth(index.rows, plan)
    points, of_points = reference_points(index, smoothed.rows["estimate"], plan)
    checks += [*smoothed.checks, *of_points]
    _require_rule_in_unit(plan, index)
    status = yearly_status(smoothed.rows, points)
    observed = index.rows.rename(columns={"estimate": "observed", "se": "observed_se"})
    rows = observed.join(status, how="outer").assign(unit=index.unit)
    tables = {"index": rows.rename_axis("year").reset_index()}
    tables["input"] = pd.DataFrame(
        {"name": part.name, "unit": part.unit, "weight": part.weight, "factor": factor}
        for part, factor in zip(parts, factors, strict=True)
    ).astype({"weight": float})
    latest = {"year": status.index[-1], **status.iloc[-1], "unit": index.unit, **vars(points)}
    latest |= {"last_survey_year": last_survey, "step_sd": smoothed.step_sd, **_method(plan)}
    tables["status"] = pd.DataFrame([latest])
    estimates = smoothed.rows["estimate"]
    stock = Stock(plan, index.unit, points, estimates, last_survey, fishery, advice_year, checks)
    return tables, stock, pd.Series({**smoothed.rows.iloc[-1], **latest})


def _require_rule_in_unit(plan: Plan, index: Series) -> None:
    """Refuses a harvest rule whose levels are in another unit than the index.

    A constant rate has no level that matters. A relative index is refused later, by the forms.
    """
    levels = [level for level, _ in plan.harvest_rule if level > 0]
    is_constant = not levels or len(set(map(HarvestRule(plan.harvest_rule).rate, [0, *levels]))) < 2
    is_total = tonnes_in(index.unit) or animals_in(index.unit)
    if plan.harvest_rule_scale == "index" and is_total and not is_constant:
        remedy = ', or for shares of the reference set harvest_rule_scale = "reference"'
        require_same_unit("harvest_rule", levels, index, remedy)


def _method(plan: Plan) -> dict[str, Any]:
    """How the status was found, so that a report does not depend on today's settings."""
    has_window = plan.smoother in ("mean", "running_median")
    row: dict[str, Any] = {"smoother": plan.smoother}
    row["smoother_years"] = plan.smoother_years if has_window else None
    for name in vars(Points()):
        level, short = plan.levels.get(name, Level()), name.removesuffix("_point")
        row[f"{short}_statistic"] = level.statistic
        row[f"{short}_years"] = periods_text(level.years) or None
    return row


def _age(last_survey: int, advice_year: int, plan: Plan) -> list[Check]:
    age = advice_year - last_survey
    if age < 0:
        raise EstimationError(
            f"advice_year is {advice_year}, and the index runs to {last_survey}. Move advice_year "
            f"on, or set last_year to redo the advice of {advice_year}."
        )
    words = f"The index ends in {last_survey}, and so is {age} years old in {advice_year}"
    if plan.max_age_years is None:
        return [Check("old_index", "warn", f"{words}. Set max_age_years.")] * (age > 2)
    if age > plan.max_age_years:
        raise EstimationError(
            f"{words}, which is over max_age_years ({plan.max_age_years}). Add a newer year."
        )
    return []


def _jump(index: Series, plan: Plan) -> list[Check]:
    values = index.rows["estimate"][index.rows["estimate"] > 0]
    # Against the highest of two years or more, so that a recovery from one poor survey passes.
    rises = (values / values.cummax().shift()).iloc[2:]
    if (plan.form or plan.levels) and len(slips := rises[rises > _LARGEST_JUMP]):
        raise EstimationError(
            f"The index of {slips.index[-1]} is {slips.iloc[-1]:,.0f} times the highest before it, "
            "so its unit is in doubt. Correct it or, if it is right, set first_year to that year."
        )
    ratios = values / values.shift()
    return [
        Check(
            "index_jump",
            "warn",
            f"The index is {ratio:.3g} times its value before. Check that year's unit.",
            int(year),
        )
        for year, ratio in ratios[(ratios > _LARGEST_JUMP) | (ratios < 1 / _LARGEST_JUMP)].items()
    ]


def _advise(stock: Stock, now: pd.Series) -> dict[str, pd.DataFrame]:
    sheet, level = Worksheet(), now["estimate"]
    of_rule = rule_catch(sheet, stock, level)
    catch_t = advised_catch(sheet, stock, of_rule, level).value
    last_t = math.nan if stock.plan.last_catch_t is None else last_catch(Worksheet(), stock).value
    rows = options.catch_options(stock, sheet, of_rule.value, last_t, now)
    chosen = rows[rows["basis"] == "advice"].iloc[0]
    if chosen["harvest_rate"] > 1:
        raise EstimationError(
            f"The catch would be {catch_t:,.0f} t, which is more than the whole stock. Check the "
            "units of the index and of last year's catch."
        )
    # A buffer or a cap scales the parts of the catch alike.
    kept = catch_t / of_rule.value if of_rule.value else 0.0
    discards_t, survival = kept * sheet.value_of("discards"), sheet.value_of("discard_survival")
    advice = {
        "year": stock.advice_year,
        "form": stock.plan.form,
        "catch_t": catch_t,
        "rule_catch_t": of_rule.value,
        "catch_at_ci_low_t": options.advice_at(stock, now["ci_low"]),
        "catch_at_ci_high_t": options.advice_at(stock, now["ci_high"]),
        "landings_t": kept * sheet.value_of("landings"),
        "dead_discards_t": discards_t * (1 - survival),
        "surviving_discards_t": discards_t * survival,
        "buffer": stock.plan.buffer,
        "last_catch_t": last_t,
        **chosen[["change", "harvest_rate", "p_above_rule"]],
        "zone": now.get("zone"),
        **{name: now.get(name, math.nan) for name in CHANCES},
    }
    return {
        "advice": pd.DataFrame([advice]),
        "options": rows,
        "steps": sheet.rows(),
        "curve": options.rule_curve(stock, max(level, now["ci_high"])),
    }
