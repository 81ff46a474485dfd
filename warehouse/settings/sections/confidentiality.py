"""What may be disclosed of the commercial fishery."""

from pydantic import Field, PositiveInt

from warehouse.settings.base import Section


class ConfidentialitySettings(Section):
    key = "confidentiality"
    position = 200

    min_vessels: PositiveInt
    max_vessel_share: float = Field(gt=0, le=1)
    max_two_vessel_share: float = Field(gt=0, le=1)


SECTIONS = (ConfidentialitySettings,)
