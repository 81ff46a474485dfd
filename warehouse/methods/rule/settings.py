"""The index that a rule reads. The rest of [rule] is the estimator's own `Plan`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, PositiveFloat

from udfs.rule import plan
from warehouse.running.index_choice import IndexChoice
from warehouse.settings.base import Group, Section


class WeightedIndex(IndexChoice):
    weight: PositiveFloat | None = None


def _as_list(given: Any) -> Any:
    return [given] if isinstance(given, dict) else given


# As groups, these merge setting by setting: a stock keeps what the workspace gives to all.
class Removals(plan.Removals, Group):
    pass


class Tier4(plan.Tier4, Group):
    pass


class Tier5(plan.Tier5, Group):
    pass


class Ratio(plan.Ratio, Group):
    pass


class RuleSettings(plan.Plan, Section):
    key = "rule"
    position = 105

    index: Annotated[tuple[WeightedIndex, ...], BeforeValidator(_as_list)]
    withheld_years: Literal["leave_out", "use"]
    removals: Removals
    tier_4: Tier4
    tier_5: Tier5
    ratio: Ratio

    @property
    def reads_fishery(self) -> bool:
        return self.form == "tier_5" or bool(self.form and isinstance(self.last_catch_t, str))


SECTIONS = (RuleSettings,)
