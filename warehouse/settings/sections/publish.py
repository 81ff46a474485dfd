"""Where snapshots go."""

from typing import Literal

from pydantic import Field, PositiveInt

from warehouse.settings.base import Account, Group, Section, ServerPart


class Postgres(Group):
    on_schedule: bool
    host: ServerPart
    port: int = Field(ge=0, le=65535)
    database: ServerPart
    user: Account
    sslmode: Literal["", "disable", "allow", "prefer", "require", "verify-ca", "verify-full"]
    schema_prefix: str = Field(pattern=r"^([a-z][a-z0-9_]{0,40})?$")


class PublishSettings(Section):
    key = "publish"
    position = 210

    keep_snapshots: PositiveInt
    postgres: Postgres


SECTIONS = (PublishSettings,)
