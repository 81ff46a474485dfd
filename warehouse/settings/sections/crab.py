"""The crab's weight and maturity from its measurements."""

from pydantic import NonNegativeFloat, PositiveFloat

from warehouse.settings.base import Group, Section


class Weight(Group):
    coefficient: PositiveFloat
    exponent: PositiveFloat


class MaleMaturity(Group):
    width_coefficient: float
    chela_coefficient: float
    intercept: float
    immature_under_mm: NonNegativeFloat
    mature_over_mm: PositiveFloat


class CrabSettings(Section):
    key = "crab"
    position = 20

    weight: Weight
    male_maturity: MaleMaturity


SECTIONS = (CrabSettings,)
