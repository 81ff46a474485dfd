"""Layouts of files that come again, and queries in a database, each saved by name."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, NonNegativeFloat, field_validator, model_validator

from loaders.spec import DateOrder
from warehouse.settings.base import NO_PASSWORD, Account, Group, Section, ServerPart

Label = Annotated[str, Field(pattern=r"^\w[\w-]*$")]
_SECRET_KEYS = {"password", "pwd", "url", "dsn"}
_SECRET = re.compile(
    r"(?i)(pwd|pass(word|wd|phrase|code)?|secret|token)\w*\s*=|[:/][^;]*@|(uid|user ?\w*)\s*=[^;]*/"
)


def _known_kind(kind: str) -> str:
    from loaders.kinds import all_kinds

    if kind not in all_kinds():
        raise ValueError(f"must be one of {', '.join(all_kinds())}")
    return kind


KindName = Annotated[str, AfterValidator(_known_kind)]


class SavedMapping(Group):
    """The flags of `opilio load`. Unlike a section, it has no defaults to be merged with."""

    kind: KindName
    query: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    vouch: tuple[int, ...] = ()
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: DateOrder | None = None
    time_zone: str | None = None
    sheet: str | None = None
    crs: str | None = None
    set_name: str | None = Field(None, alias="set")
    name_field: str | None = None
    where: str | None = None
    stock: str | None = None
    survey: str | None = None

    @field_validator("columns", mode="before")
    @classmethod
    def _numbers_are_constants(cls, columns: Any) -> Any:
        if not isinstance(columns, dict):
            return columns
        return {n: str(v) if isinstance(v, int | float) else v for n, v in columns.items()}


class Source(Group):
    """Reached by ODBC if `odbc` is given. Otherwise by libpq, whose variables fill gaps."""

    kind: KindName
    query: str = Field(pattern=r"\S")
    mapping: str | None = None
    on_schedule: bool = True
    merge: bool = False
    timeout_s: NonNegativeFloat = 600
    host: ServerPart = ""
    port: int = Field(0, ge=0, le=65535)
    database: ServerPart = ""
    user: Account = ""
    sslmode: Literal["", "disable", "allow", "prefer", "require", "verify-ca", "verify-full"] = ""
    odbc: str = ""
    password_variable: str = Field("ODBC_PASSWORD", pattern=r"^[A-Z_][A-Z0-9_]*$")

    @model_validator(mode="before")
    @classmethod
    def _holds_no_password(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        has_secret = bool(_SECRET_KEYS & set(map(str.lower, given)))
        if "odbc" not in given:
            if has_secret or "password_variable" in given:
                raise ValueError(NO_PASSWORD)
        # Oracle takes scott/tiger for an account and its password.
        elif has_secret or _SECRET.search(f"{given['odbc']};UID={given.get('user', '')}"):
            raise ValueError(
                "put the password in the environment variable ODBC_PASSWORD, or in the one that "
                "password_variable names, never in the settings"
            )
        elif apart := given.keys() & {"host", "port", "database", "sslmode"}:
            raise ValueError(f"give {min(apart)} within odbc, as its driver spells it")
        return given


class LoadSettings(Section):
    key = "load"
    position = 225

    mappings: dict[Label, SavedMapping]
    sources: dict[Label, Source]

    @model_validator(mode="after")
    def _sources_have_their_mappings(self) -> "LoadSettings":
        for name, source in self.sources.items():
            if source.mapping is not None and source.mapping not in self.mappings:
                raise ValueError(f"source {name} names {source.mapping}, which is not a mapping")
        return self


SECTIONS = (LoadSettings,)
