"""What may be disclosed of the commercial fishery."""

from pydantic import PositiveInt

from warehouse.settings.base import Section


class ConfidentialitySettings(Section):
    key = "confidentiality"
    position = 200

    min_vessels: PositiveInt


SECTIONS = (ConfidentialitySettings,)
