"""Reads opilio.toml. A setting left out follows the preset; an unknown one is an error."""

import difflib
import io
import re
import tomllib
from collections.abc import Iterable, Mapping
from copy import copy
from functools import cache, reduce
from operator import getitem
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import ValidationError

from loaders.labels import matching
from warehouse.discovery import declared_by_methods, declared_in
from warehouse.errors import OpilioError
from warehouse.settings import stocks
from warehouse.settings.base import Group, Section
from warehouse.settings.stocks import Names, Selection

SectionT = TypeVar("SectionT", bound=Section)
GroupT = TypeVar("GroupT", bound=Group)

DEFAULT_PRESET = "none"
_PRESET_FOLDER = Path(__file__).with_name("presets")
# The settings of a server, whose values no error repeats.
_MAY_HOLD_A_PASSWORD = re.compile(r"\.(host|port|database|user|odbc)$|passw")
_NEW_FILE = """\
# Settings of this Opilio workspace. `opilio settings` prints them all, with their meanings and
# defaults. Write here only those that you change: the others then follow Opilio's defaults.
# A list, or a table of names such as [survey.categories], replaces its default whole.
# After a change, `opilio run` redoes whatever depends on it.

# "none" assumes nothing about your region or species. "gulf" is the Gulf of St. Lawrence.
preset = "{preset}"
"""


@cache
def all_sections() -> dict[str, type[Section]]:
    sections = declared_in("warehouse.settings.sections", "SECTIONS")
    sections += declared_by_methods("settings", "SECTIONS")
    return {section.key: section for section in sorted(sections, key=lambda s: s.position)}


def all_presets() -> list[str]:
    return sorted([DEFAULT_PRESET, *(path.stem for path in _PRESET_FOLDER.glob("*.toml"))])


def preset_text(preset: object, origin: str = "--preset") -> str:
    """What a preset changes in the defaults, as TOML."""
    if preset not in all_presets():
        raise OpilioError(
            f"{origin}: {preset!r} is not a preset. Use {' or '.join(all_presets())}."
        )
    path = _PRESET_FOLDER / f"{preset}.toml"
    return "" if preset == DEFAULT_PRESET else path.read_text(encoding="utf-8")


def commented(text: str) -> str:
    lines = io.StringIO(text)
    return "".join(line if line.lstrip()[:1] in ("", "#") else f"# {line}" for line in lines)


def new_settings_text(preset: str) -> str:
    """The preset's own settings are shown as comments, so that its tables can be extended."""
    return f"{_NEW_FILE.format(preset=preset)}\n{commented(preset_text(preset))}".rstrip() + "\n"


def read_settings_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except FileNotFoundError:
        raise OpilioError(
            f'{path} is missing. Restore it; the one line preset = "none" gives the defaults.'
        ) from None
    except UnicodeDecodeError:
        raise OpilioError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise OpilioError(f"{origin} is not valid TOML: {error}. Correct it.") from None


class Settings:
    """The settings of a workspace. Each section is checked when it is first used."""

    def __init__(self, text: str, origin: str = "opilio.toml") -> None:
        self.text = text
        # The sections and settings that were asked for, by which a job is known to be stale.
        self.paths_read: set[str] = set()
        self._origin = origin
        self._sections: dict[str, Section] = {}
        self._given = parse_toml(text, origin)
        self._refuse_unknown(
            self._given, ["preset", "stocks", "surveys", *all_sections()], prefix=""
        )
        if "preset" not in self._given:
            raise OpilioError(
                f'{origin} names no preset. Add, as its first line, preset = "none", or '
                'preset = "gulf" for the rules of the Gulf of St. Lawrence.'
            )
        self.preset: str = self._given["preset"]
        # From the weakest to the strongest, each with the prefix of its paths in the file.
        self._layers = [("", tomllib.loads(preset_text(self.preset, origin))), ("", self._given)]
        self._stocks = stocks.declared(self._given, "stocks", origin)
        self._surveys = stocks.declared(self._given, "surveys", origin)
        for name, table in self._stocks.items():
            self._refuse_unknown(table, stocks.keys_of_a_stock(all_sections()), f"stocks.{name}.")
        for name, table in self._surveys.items():
            design = all_sections()["survey"].model_fields
            self._refuse_unknown(table, stocks.keys_of_a_survey(design), f"surveys.{name}.")
        # The declared stocks, and the one whose settings these are.
        self.stocks = {n: self._own(Selection, t, f"stocks.{n}") for n, t in self._stocks.items()}
        self.surveys = {n: self._own(Names, t, f"surveys.{n}") for n, t in self._surveys.items()}
        self.stock = self.survey = stocks.DEFAULT

    @classmethod
    def of(cls, values: Mapping[str, Any], origin: str) -> "Settings":
        """From values as TOML would give them, for work that has no workspace."""
        settings = cls(f'preset = "{values.get("preset", DEFAULT_PRESET)}"', origin)
        settings._layers[1] = ("", dict(values))
        return settings

    @classmethod
    def read(cls, path: Path) -> "Settings":
        return cls(read_settings_text(path), str(path))

    def of_stock(
        self, stock: str, survey: str = stocks.DEFAULT, layout: str | None = None
    ) -> "Settings":
        """With the survey's own settings over the workspace's, and the stock's over those."""
        own = self.unread()
        own.stock, own.survey, own._layers = stock, survey, self._layers[:2]
        if layout:
            path = f"{stocks.LAYOUTS[layout]}.swept_area_range_km2"
            own._layers.append(("", stocks.layout_layer(self.of_stock(stock, survey).value(path))))
        for name in matching(survey, self._surveys)[:1]:
            own._layers.append((f"surveys.{name}.", stocks.survey_layer(self._surveys[name])))
        if stock in self._stocks:
            own._layers.append(("", stocks.selection_layer(self.stocks[stock])))
            own._layers.append((f"stocks.{stock}.", self._stocks[stock]))
        changed = {key for _, layer in self._layers[2:] + own._layers[2:] for key in layer}
        own._sections = {key: each for key, each in self._sections.items() if key not in changed}
        return own

    @property
    def selection(self) -> Selection:
        return self.stocks.get(self.stock) or Selection()

    def survey_names(self, survey: str) -> Names:
        return next((self.surveys[name] for name in matching(survey, self.surveys)), Names())

    def unread(self) -> "Settings":
        """The same settings, with no path read yet."""
        same = copy(self)
        same.paths_read = set()
        return same

    def section(self, section: type[SectionT]) -> SectionT:
        self.paths_read.add(section.key)
        return cast(SectionT, self._validated(section))

    def value(self, path: str) -> Any:
        """A section, or a setting such as "biomass.grid.cell_km", as plain JSON values."""
        self.paths_read.add(path)
        key, *keys = path.split(".")
        try:
            if key == "preset":
                return self.preset
            group: Names | Section
            if key == "stock":
                group = self.selection
            elif key == "survey_names":
                group = self.survey_names(self.survey)
            else:
                group = self._validated(all_sections()[key])
            return reduce(getitem, keys, group.model_dump(mode="json"))
        except (KeyError, TypeError):
            raise OpilioError(f"{path} is not a setting.") from None

    def _validated(self, section: type[Section]) -> Section:
        if section.key not in self._sections:
            values = tomllib.loads(section.defaults_text())[section.key]
            path = section.key
            for prefix, layer in self._layers:
                if section.key in layer:
                    path, given = prefix + section.key, layer[section.key]
                    values = self._merge(section, values, given, path)
            self._sections[section.key] = self._valid(section, values, path)
        return self._sections[section.key]

    def checked(self) -> "Settings":
        """These settings, after checking every section."""
        for section in all_sections().values():
            self._validated(section)
        if self.stock == stocks.DEFAULT and len(self._layers) == 2:
            for name in self._stocks:
                self.of_stock(name).checked()
            for name in self._surveys:
                self.of_stock(stocks.DEFAULT, name).checked()
        return self

    def _own(self, group: type[GroupT], table: Mapping[str, Any], path: str) -> GroupT:
        return self._valid(group, {k: v for k, v in table.items() if k in group.model_fields}, path)

    def _valid(self, group: type[GroupT], values: Any, path: str) -> GroupT:
        try:
            return group.model_validate(values)
        except ValidationError as error:
            raise OpilioError(self._describe(path, error)) from None

    def _merge(self, group: type[Group], defaults: Any, given: Any, path: str) -> Any:
        """Groups merge setting by setting; a list or a table of names is taken whole."""
        if not (isinstance(given, Mapping) and isinstance(defaults, Mapping)):
            return given
        self._refuse_unknown(given, group.model_fields, prefix=f"{path}.")
        merged = {**defaults, **given}
        for name in given:
            inner = group.model_fields[name].annotation
            if isinstance(inner, type) and issubclass(inner, Group):
                merged[name] = self._merge(inner, defaults[name], given[name], f"{path}.{name}")
        return merged

    def _refuse_unknown(self, given: Iterable[str], known: Iterable[str], prefix: str) -> None:
        known = list(known)
        for name in given:
            if name not in known:
                close = difflib.get_close_matches(name, known, n=1)
                hint = f"Did you mean {close[0]}?" if close else f"Use one of {', '.join(known)}."
                raise OpilioError(f"{self._origin}: {prefix}{name} is not a setting. {hint}")

    def _describe(self, key: str, error: ValidationError) -> str:
        faults = []
        for fault in error.errors():
            name = ".".join([key, *map(str, fault["loc"])])
            value = "" if isinstance(fault["input"], Mapping) else f" = {fault['input']!r}"
            if _MAY_HOLD_A_PASSWORD.search(name):
                value = ""
            faults.append(f"{name}{value}: {fault['msg'].removeprefix('Value error, ')}")
        return f"{self._origin}: {'; '.join(faults).rstrip('.')}. Correct the setting."
