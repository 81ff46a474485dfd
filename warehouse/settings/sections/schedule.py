"""When the workspace runs by itself, and how it reads its inbox."""

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from warehouse.settings.base import Section

_READ_OPTIONS = (
    *("encoding", "separator", "decimal", "date_order", "time_zone", "sheet"),
    *("crs", "name_field", "where", "stock", "mapping"),
)


class ScheduleSettings(Section):
    key = "schedule"
    position = 230

    cron: list[str] = Field(min_length=1)
    timezone: str
    settle_s: NonNegativeFloat
    load_timeout_s: PositiveFloat
    report: bool
    publish: bool
    options: dict[str, dict[str, str]]

    @field_validator("options")
    @classmethod
    def _are_flags(cls, options: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        from loaders.kinds import all_kinds

        for folder, flags in options.items():
            if folder.split("/")[0] not in all_kinds():
                raise ValueError(f"{folder} is not a folder of the inbox")
            if unknown := set(flags) - set(_READ_OPTIONS):
                raise ValueError(f"{min(unknown)} is not one of {', '.join(_READ_OPTIONS)}")
            for name, allowed in (("decimal", "point comma"), ("date_order", "dmy mdy ymd")):
                if name in flags and flags[name] not in allowed.split():
                    raise ValueError(f"{name} must be one of: {allowed}")
        return options


SECTIONS = (ScheduleSettings,)
