"""What the stratified total does about strata with one tow or none, and about heavy tails."""

from typing import Literal

from warehouse.settings.base import Section, Share


class StratifiedSettings(Section):
    key = "stratified"
    position = 42

    single_tow: Literal["borrow", "zero"]
    min_area_share: Share
    widen_upper_limit: bool
    max_missing_share: Share


SECTIONS = (StratifiedSettings,)
