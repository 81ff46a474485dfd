"""The shape of a section of opilio.toml."""

import math
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, ClassVar, Final, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from loaders.errors import LoadError
from loaders.expressions import check_expression
from warehouse.settings.remembered import remembered

Name = Annotated[str, Field(pattern=r"^\w+$")]
Share = Annotated[float, Field(ge=0, le=1)]
# The value of a setting that is to be derived from the data.
AUTO: Final = "auto"


def _positive_or_auto(value: object) -> object:
    if value != AUTO and not (isinstance(value, int | float) and 0 < value < math.inf):
        raise ValueError('must be a number greater than 0, or "auto"')
    return value


PositiveOrAuto = Annotated[float | Literal["auto"], BeforeValidator(_positive_or_auto)]


class Group(BaseModel):
    """A table of settings. Fields have no defaults: those are in the section's TOML file."""

    # A group is checked as a part of its section, and so needs no validator of its own.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Section(Group):
    """A top-level table, whose commented defaults are in the TOML file beside its module."""

    key: ClassVar[str]
    # Where the section stands in a new opilio.toml.
    position: ClassVar[int]

    @classmethod
    def defaults_text(cls) -> str:
        return cls._toml_file(".toml").read_text(encoding="utf-8")

    @classmethod
    def preset_text(cls, preset: str) -> str:
        """What a preset changes in the defaults, from NAME.PRESET.toml. Most change nothing."""
        path = cls._toml_file(f".{preset}.toml")
        return path.read_text(encoding="utf-8") if path.exists() else ""

    @classmethod
    def _toml_file(cls, suffix: str) -> Path:
        return Path(sys.modules[cls.__module__].__file__ or "").with_suffix(suffix)


def checked_sql(text: str, columns: Collection[str]) -> str:
    """For a validator: one SQL expression over `columns`, safe to put in a model."""
    try:
        return remembered(check_expression, "sqlglot")(text, list(columns), "the condition")
    except LoadError as error:
        raise ValueError(str(error)) from None
