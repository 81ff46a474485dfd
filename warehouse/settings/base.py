"""The shape of a section of opilio.toml."""

import math
import re
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, ClassVar, Final, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from loaders.errors import LoadError
from loaders.expressions import check_expression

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
    # Where the section stands in what `opilio settings` prints.
    position: ClassVar[int]

    @classmethod
    def defaults_text(cls) -> str:
        module = Path(sys.modules[cls.__module__].__file__ or "")
        return module.with_suffix(".toml").read_text(encoding="utf-8")


def checked_sql(text: str, columns: Collection[str]) -> str:
    """For a validator: one SQL expression over `columns`, safe to put in a model."""
    try:
        return check_expression(text, list(columns), "the condition")
    except LoadError as error:
        raise ValueError(str(error)) from None


NO_PASSWORD = (
    "give host, database and user apart, and put the password in the environment variable "
    "PGPASSWORD or in ~/.pgpass, never in the settings"
)


def _without_password(text: str) -> str:
    """libpq would take it for a whole address, and quote it in its errors."""
    if re.search(r"://|=|:.*@", text):
        raise ValueError(NO_PASSWORD)
    return text


# A server's host or database, and an account's name, in which a colon would start a password.
ServerPart = Annotated[str, AfterValidator(_without_password)]
Account = Annotated[str, AfterValidator(lambda text: _without_password(text.replace(":", "=")))]
