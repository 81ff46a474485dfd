"""Settings that every job shares."""

from pydantic import Field

from warehouse.settings.base import Section


class RunSettings(Section):
    key = "run"
    position = 0

    seed: int = Field(ge=0, lt=2**31)


SECTIONS = (RunSettings,)
