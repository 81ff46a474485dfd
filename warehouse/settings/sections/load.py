"""Layouts of files that come again, and queries in a database, each saved by name."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, NonNegativeFloat, field_validator, model_validator

from loaders.spec import DateOrder
from warehouse.settings.base import NO_PASSWORD, Account, Group, Section, ServerPart

Label = Annotated[str, Field(pattern=r"^\w[\w-]*$")]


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
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: DateOrder | None = None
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


class PostgresSource(Group):
    """What is left out of the connection comes from libpq's environment variables."""

    kind: KindName
    query: str = Field(pattern=r"\S")
    mapping: str | None = None
    on_schedule: bool = True
    timeout_s: NonNegativeFloat = 600
    host: ServerPart = ""
    port: int = Field(0, ge=0, le=65535)
    database: ServerPart = ""
    user: Account = ""
    sslmode: Literal["", "disable", "allow", "prefer", "require", "verify-ca", "verify-full"] = ""

    @model_validator(mode="before")
    @classmethod
    def _holds_no_password(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.keys() & {"password", "url", "dsn"}:
            raise ValueError(NO_PASSWORD)
        return given


class LoadSettings(Section):
    key = "load"
    position = 225

    mappings: dict[Label, SavedMapping]
    sources: dict[Label, PostgresSource]

    @model_validator(mode="after")
    def _sources_have_their_mappings(self) -> "LoadSettings":
        for name, source in self.sources.items():
            if source.mapping is not None and source.mapping not in self.mappings:
                raise ValueError(f"source {name} names {source.mapping}, which is not a mapping")
        return self


SECTIONS = (LoadSettings,)
