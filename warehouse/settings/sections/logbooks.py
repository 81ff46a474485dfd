"""How logbook files are read."""

from pydantic import field_validator

from loaders.kinds.logbooks import COLUMNS
from warehouse.settings.base import Section


class LogbooksSettings(Section):
    key = "logbooks"
    position = 52

    columns: dict[str, str | list[str]]

    @field_validator("columns")
    @classmethod
    def _are_known(cls, columns: dict[str, str | list[str]]) -> dict[str, str | list[str]]:
        known = [column.name for column in COLUMNS]
        if unknown := [name for name in columns if name not in known]:
            raise ValueError(f"{unknown[0]} is not a column; use one of {', '.join(known)}")
        return columns


SECTIONS = (LogbooksSettings,)
